"""Measure a workbook before it is opened: a small file can describe a huge sheet."""

import io
import re
import struct
import zipfile
from xml.parsers import expat

from boombust.census.reading import limits
from boombust.errors import InputError

_XLS_EXTENT = re.compile(rb"\x00\x02\x0e\x00(.{12})\x00\x00", re.DOTALL)


def check_xls(data: bytes) -> None:
    """Each sheet declares its extent in a DIMENSIONS record."""
    for record in _XLS_EXTENT.finditer(data):
        top, bottom, left, right = struct.unpack("<IIHH", record[1])
        if top < bottom <= 65_536 and left < right <= 256:
            limits.check_cells(bottom, right)


def check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        _check_unpacked(sum(member.file_size for member in members))
        names = {member.filename.lower().replace("\\", "/") for member in members}
        if not names & {"xl/workbook.xml", "content.xml"}:
            raise InputError(
                "The file is a zip archive, but not an xlsx or ods workbook. Unpack it, or save "
                "the census as xlsx or CSV."
            )
        measure = _Xlsx() if "xl/workbook.xml" in names else _Ods()
        # Shared strings come first, because the sheets refer to them.
        for member in sorted(
            members, key=lambda member: "sharedstr" not in member.filename.lower()
        ):
            if member.filename.lower().endswith(".xml"):
                parser = expat.ParserCreate()
                parser.buffer_text = True
                parser.StartElementHandler = measure.start
                parser.EndElementHandler = measure.end
                parser.CharacterDataHandler = measure.text
                with archive.open(member) as stream:  # which stops at the size it declared
                    while chunk := stream.read(1 << 22):
                        parser.Parse(chunk)


def _check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to over {limits.UNPACKED_BYTES // 10**6} MB, which is the "
            "limit. Save the census sheet alone, as xlsx or CSV."
        )


def cell_place(reference: str) -> tuple[int, int] | None:
    """The row and column, from 1, of a reference such as `B7`."""
    found = re.fullmatch(r"([A-Z]+)(\d+)", reference.upper())
    if not found:
        return None
    column = 0
    for letter in found[1][:10]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]), column


class _Xlsx:
    """Follows the extent of the filled cells, and the text that they share."""

    def __init__(self) -> None:
        self.lengths: list[int] = []
        self.row = self.column = self.height = self.width = self.characters = 0
        self.inside, self.shared, self.in_sheet = "", False, False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.inside = tag = tag.rpartition(":")[2]
        if tag == "sheetData":
            self.in_sheet = True
        elif tag == "si":
            self.lengths.append(0)
        elif not self.in_sheet:  # a chart has cells and values of its own
            return
        elif tag == "c":
            self.shared = attributes.get("t") == "s"
            place = cell_place(attributes.get("r", ""))
            self.row, self.column = place or (self.row, self.column + 1)
        elif tag in ("v", "is") and self.row:
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            limits.check_cells(self.height, self.width)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0

    def text(self, text: str) -> None:
        if self.inside == "t" and self.lengths and not self.row:
            self.lengths[-1] += len(text)
        elif self.inside == "v" and self.shared and self.row:
            self.characters += self.lengths[int(text)]
            _check_unpacked(self.characters)

    def end(self, tag: str) -> None:
        self.inside = ""
        if tag.endswith("sheetData"):
            self.in_sheet = False
            self.row = self.column = self.height = self.width = 0


class _Ods:
    """Follows the same through repeated rows and cells. Every sheet is loaded at once."""

    def __init__(self) -> None:
        self.row = self.column = self.height = self.width = self.earlier = self.characters = 0
        self.rows = self.columns = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.endswith("table-cell"):
            self.columns = max(1, int(attributes.get("table:number-columns-repeated", 1)))
            self.column += self.columns
            if any(name.startswith("office:") or "formula" in name for name in attributes):
                self.height, self.width = self.row, max(self.width, self.column)
                limits.check_cells(self.height + self.earlier // self.width, self.width)
                self.text(attributes.get("office:string-value", ""))
        elif tag == "table:table-row":
            self.rows = max(1, int(attributes.get("table:number-rows-repeated", 1)))
            self.row, self.column = self.row + self.rows, 0
        elif tag == "text:s":
            self._spend(abs(int(attributes.get("text:c", 1))))

    def text(self, text: str) -> None:
        self._spend(len(text.strip()))

    def _spend(self, characters: int) -> None:
        self.characters += characters * self.rows * self.columns
        _check_unpacked(self.characters)

    def end(self, tag: str) -> None:
        if tag == "table:table":
            self.earlier += self.height * self.width
            self.row = self.height = self.width = 0
            self.rows = self.columns = 1
