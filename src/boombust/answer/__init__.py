"""A plan in plain words, for the terminal, a notebook, the app and the report alike."""

from boombust.answer.commands import command, command_for
from boombust.answer.pilots import stop
from boombust.answer.sections import details, first_screen, sections_of
from boombust.answer.statements import dangers, followed, headline, rule, stronger
from boombust.answer.today import up_to_date

__all__ = [
    "command",
    "command_for",
    "dangers",
    "details",
    "first_screen",
    "followed",
    "headline",
    "rule",
    "sections_of",
    "stop",
    "stronger",
    "up_to_date",
]
