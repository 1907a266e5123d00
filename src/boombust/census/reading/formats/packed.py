"""Files compressed with gzip, bzip2 or xz, as R's data files are."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

from boombust.census.reading import limits
from boombust.errors import InputError

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def unpacked(data: bytes) -> bytes:
    """The same bytes if they are not compressed."""
    opener = next((opener for mark, opener in _OPENERS.items() if re.match(mark, data)), None)
    if opener is None:
        return data
    try:
        with opener(io.BytesIO(data)) as stream:
            data = stream.read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError("The file is compressed, and is damaged. Copy it again.") from error
    limits.check_bytes(len(data))
    return data
