"""Bytes to text: by a byte-order mark, as UTF-8, or in the code page that makes most sense."""

import codecs
import re
import unicodedata

from boombust.census.reading.options import Options
from boombust.census.reading.vocabulary import role_of
from boombust.errors import InputError

_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_LATIN = ("cp1252", "mac_roman", "cp1250", "cp850")
_OTHER_SCRIPTS = ("cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "koi8_r", "cp866")
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "compressed twice over",
    b"SQLite format": "a database",
    b"PAR1": "a Parquet file",
    b"{\\rtf": "rich text",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_CURE = "Save the census as CSV or xlsx."
_SAMPLE = 100_000
_HIGH = range(0x80, 0x100)


def decode(data: bytes, options: Options, notes: list[str]) -> str:
    for start, what in _NOT_TABLES.items():
        if data.startswith(start):
            raise InputError(f"The file is {what}, not a table. {_CURE}")
    encoding = options.encoding or _marked(data)
    text = _strictly(data, encoding) if encoding else _unmarked(data, options, notes)
    text = text.lstrip("\ufeff")
    if _MARKUP.match(text):
        raise InputError(f"The file is a web page or XML. Open it in a spreadsheet. {_CURE}")
    if len(_BINARY.findall(text, 0, _SAMPLE)) > 2 + min(len(text), _SAMPLE) / 100:
        raise InputError(f"The file is neither text nor a workbook. {_CURE}")
    return text


def _marked(data: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows itself by a zero in every other byte.
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > 4 * odd.count(0) else None


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        raise InputError(
            f"The file is not valid {encoding} text. Name its encoding with --encoding, or save "
            "it again as UTF-8.",
            "encoding",
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f"--encoding is {encoding!r}, which is unknown. Give one such as utf-8 or cp1252.",
            "encoding",
        ) from error


def _unmarked(data: bytes, options: Options, notes: list[str]) -> str:
    text = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text[:_SAMPLE]))
    if not re.search("[\udc80-\udcff]", text):
        return text
    if len(re.findall("[^\x00-\x7f\udc80-\udcff]", text[:_SAMPLE])) >= strays:
        notes.append("The file is UTF-8 but for a few bytes, which were read as cp1252.")
        return text.translate({0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in _HIGH})
    encoding = _code_page(data[:_SAMPLE], options)
    notes.append(
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, give --encoding."
    )
    return data.decode(encoding, "replace")


def _code_page(data: bytes, options: Options) -> str:
    """The page that spells the names asked for, or known words; failing that, the likeliest."""
    lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:200])
    asked = [*options.names, *(value for each in options.where for value in each.values)]
    # Latin scripts have an accent here and there; in the others whole words are high bytes.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    latin = in_runs < len(re.findall(rb"[\x80-\xff]", sample)) / 3
    scores = {}
    for page in _LATIN + _OTHER_SCRIPTS:
        text = sample.decode(page, "replace")
        words = {word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()}
        scores[page] = (
            sum(not name.isascii() and name.casefold() in text.casefold() for name in asked),
            "\ufffd" not in text,
            any(len(word) > 2 - (page not in _LATIN) and role_of(word) for word in words),
            (page in _LATIN) == latin,
            -_oddities(text) if page in _LATIN else 0,
        )
    best = [page for page in scores if scores[page] == max(scores.values())]
    if len(best) == 1 or best[0] in _LATIN:
        return best[0]
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]


def _oddities(text: str) -> int:
    """Symbols inside words, and capitals after small letters: the marks of a wrong code page."""
    inside = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[a-z])", text)
    odd = sum(unicodedata.category(mark) not in ("Ll", "Zs", "Pf", "Pd") for mark in inside)
    return odd + len(re.findall(r"(?<=\d)[^\x00-\x7f\xa0\u2013](?=\d)", text))
