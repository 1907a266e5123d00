"""Writing files: whole or not at all, losing nothing, and with users' text kept as text."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boombust.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


def user_path(path: PathLike) -> Path:
    """The path, with `~` as the home folder, which cmd.exe and Python leave to us."""
    try:
        return Path(path).expanduser()
    except RuntimeError:  # ~name, where nobody has that name
        return Path(path)


def write_atomically(path: PathLike, content: str | bytes) -> Path:
    """Write beside `path` and then rename, so that a reader never meets half a file."""
    target = user_path(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with _writing(target):
        if target.is_char_device() or target.is_fifo():  # such as /dev/stdout, which must stay
            target.write_bytes(data)
            return target
    with replacing([target]) as (draft,), draft.open("wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    return target


@contextmanager
def replacing(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """An empty draft for each path. The drafts take their places only once all are written.

    A symbolic link still leads to its file afterwards, and a private file is still private.
    """
    targets = [Path(os.path.realpath(path)) for path in paths]
    drafts = [_draft_beside(target) for target in targets]
    try:
        for path, target, draft in zip(paths, targets, drafts, strict=True):
            with _writing(path):
                _start_draft(target, draft)
        with _writing(paths[0]):
            yield drafts
        for path, target, draft in zip(paths, targets, drafts, strict=True):
            with _writing(path):
                draft.replace(target)
    finally:
        for draft in drafts:
            with suppress(OSError, ValueError):
                draft.unlink()


def _draft_beside(target: Path) -> Path:
    return target.parent / f".{secrets.token_hex(6)}.part"


def _start_draft(target: Path, draft: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if not target.exists():
        draft.touch()
        return
    target.open("ab").close()  # a rename would not ask whether the file is read-only
    draft.touch(0o600)
    if hasattr(os, "chown"):
        with suppress(PermissionError):  # only its owner's own groups may be given to a file
            os.chown(draft, -1, target.stat().st_gid)
            os.chown(draft, target.stat().st_uid, -1)
    shutil.copymode(target, draft)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose a place that you can write to."
        ) from error


def keep_earlier(paths: Sequence[Path]) -> Path | None:
    """Copy those of these files that exist to a dated folder in `earlier`, beside the first.

    Returns the folder, which appears whole or not at all. The same files are kept only once.
    """
    found = [path for path in paths if path.is_file()]
    if not found:
        return None
    shelf = found[0].parent / "earlier"
    with _writing(shelf):
        mark = hashlib.sha256(b"".join(path.read_bytes() for path in found)).hexdigest()[:8]
        if kept := next(shelf.glob(f"*-{mark}"), None):
            return kept
        draft = _draft_beside(shelf / mark)
        draft.mkdir(parents=True)
        for path in found:
            _start_draft(path, draft / path.name)
            write_atomically(draft / path.name, path.read_bytes())
        written = datetime.fromtimestamp(found[0].stat().st_mtime)
        return draft.rename(shelf / f"{written:%Y-%m-%d-%H%M%S}-{mark}")


def write_csv(path: PathLike, table: "pd.DataFrame") -> Path:
    """Write a table, so that a spreadsheet shows every text cell as text."""
    safe = table.rename(columns=inert)
    for position in range(safe.shape[1]):
        if safe.dtypes.iloc[position].kind == "O":
            safe.isetitem(position, safe.iloc[:, position].map(inert))
    return write_atomically(path, for_excel(safe.to_csv(index=False, lineterminator="\n")))


def for_excel(text: str) -> str:
    """Without a byte-order mark, Excel reads accents in the machine's own code page."""
    return text if text.isascii() else f"\ufeff{text}"


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    runs_as_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if runs_as_formula else cell
