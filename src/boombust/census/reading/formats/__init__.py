"""Text files, workbooks and frames, each brought to rows of cells."""
