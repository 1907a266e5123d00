"""The conditions of --where, as they are typed and as `read_census` takes them."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from boombust.census.phrases import with_value
from boombust.errors import InputError

ALL = "*"  # every value of a column, or every column, and knowingly
_SIGN_AT_END = re.compile(r"(.*?)\s*(!=|<=|>=|<|>|=|)", re.DOTALL)


class Condition(NamedTuple):
    column: str
    sign: str
    values: tuple[str, ...]  # a row may match any of them

    def __str__(self) -> str:
        return " ".join(with_value("--where", f"{self.column}{self.sign}{v}") for v in self.values)


def split_key(key: str) -> tuple[str, str]:
    """`year>=` is the column `year` and the sign `>=`. A key with no sign has `=`."""
    found = _SIGN_AT_END.fullmatch(key)
    assert found is not None
    return found[1], found[2] or "="


def parse_conditions(texts: Iterable[Any]) -> dict[str, Any]:
    """From `["site=North", "year>=2005"]` to `{"site": "North", "year>=": "2005"}`."""
    values: dict[str, list[str]] = {}
    for text in texts:
        found = re.search("[!<>]?=", str(text)) or re.search("[<>]", str(text))
        if not found or not text[: found.start()].strip():
            raise InputError(
                f"--where is {text!r}. Write it as COLUMN=VALUE, such as site=North, or with one "
                'of !=, <, <=, > and >=, such as "year>=2005".'
            )
        key = text[: found.start() if found[0] == "=" else found.end()]
        values.setdefault(key, []).append(text[found.end() :])
    return {key: given[0] if len(given) == 1 else given for key, given in values.items()}
