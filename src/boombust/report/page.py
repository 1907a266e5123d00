"""The report of a plan, as one HTML file. Every option is drawn, and CSS shows the one chosen."""

from functools import cache
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import jinja2

from boombust import style
from boombust.plan import answer
from boombust.plan.plan import Plan
from boombust.report import methods
from boombust.report.card import Card, field_card
from boombust.report.chart import Figure
from boombust.report.figures import figures_of
from boombust.report.trade_off import trade_off
from boombust.wording import listing, number, percent


class View(NamedTuple):
    """All that changes with the option."""

    plan: Plan
    card: Card | None
    figures: list[Figure]


def render_report(plan: Plan) -> str:
    plans = [plan.with_option(option) for option in range(len(plan.options))]
    views = [View(each, field_card(each), figures_of(each)) for each in plans]
    return (
        _environment()
        .get_template("report.html")
        .render(plan=plan, views=views, trade_off=trade_off(plan))
    )


def render_card(plan: Plan) -> str:
    """The field card alone, as a page to print."""
    view = View(plan, field_card(plan), [])
    return _environment().get_template("card_page.html").render(plan=plan, view=view, views=[])


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(answer=answer, methods=methods, style=style)
    environment.filters.update(number=number, percent=percent, listing=listing, sentence=_sentence)
    environment.filters.update(file_name=lambda path: PureWindowsPath(path).name)  # either slash
    return environment


def _sentence(text: str) -> str:
    """Jinja's `capitalize` would also lower the case of a column's name."""
    return text[:1].upper() + text[1:]
