"""The time of each row, and the even axis on which the rows are laid."""
