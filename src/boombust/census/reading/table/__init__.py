"""Cells of text in rows and named columns, and which of the rows are data."""
