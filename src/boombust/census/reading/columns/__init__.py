"""What each column is for, and the numbers in it."""
