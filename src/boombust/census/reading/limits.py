"""Limits of size, far above any real census. Past them a file is refused before it fills memory."""

from boombust.errors import InputError

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 200_000_000
CELLS = 5_000_000  # rows times columns, empty cells included
ROWS = 1_000_000
COLUMNS = 5_000
STEPS = 2_000_000  # in all replicates, gaps included
DAMAGED_WORKBOOK = (
    "The file is damaged, or is not an xlsx, xls or ods workbook. Open it in a spreadsheet, and "
    "save the census as xlsx or CSV."
)
TOO_LARGE = (
    f"The file holds over {FILE_BYTES // 10**6} MB, which is the limit. Save only the rows and "
    "columns of the census."
)


def check_bytes(size: int) -> None:
    if size > FILE_BYTES:
        raise InputError(TOO_LARGE)


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > CELLS or rows > ROWS or columns > COLUMNS:
        raise InputError(
            f"The table spans {rows:,} rows by {columns:,} columns, and the limit is {CELLS:,} "
            f"cells, {ROWS:,} rows and {COLUMNS:,} columns. Delete stray cells far from the "
            "census, or copy the census to a new file."
        )
