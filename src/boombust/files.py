"""Writing files: whole or not at all, and with users' text kept as text."""

import os
import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boombust.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: str | bytes) -> Path:
    """Write beside `path` and then rename, so that a reader never meets half a file."""
    target = Path(path)
    draft = target.parent / f".{secrets.token_hex(6)}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Choose a place that you can write to."
        ) from error
    return target


def write_csv(path: PathLike, table: "pd.DataFrame") -> Path:
    """Write a table, so that a spreadsheet shows every text cell as text."""
    inert = table.rename(columns=_inert)
    for position in range(inert.shape[1]):
        if inert.dtypes.iloc[position].kind == "O":
            inert.isetitem(position, inert.iloc[:, position].map(_inert))
    return write_atomically(path, inert.to_csv(index=False, lineterminator="\n"))


def _inert(cell: Any) -> Any:
    runs_as_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if runs_as_formula else cell
