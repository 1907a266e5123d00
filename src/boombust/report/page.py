"""The report of a plan, as one HTML file. Every option is drawn, and CSS shows the one chosen."""

from base64 import b64encode
from functools import cache
from itertools import groupby
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import jinja2

from boombust import answer
from boombust.aims import aim_of
from boombust.answer.today import up_to_date
from boombust.errors import InputError
from boombust.plan import phrases
from boombust.plan.contents import PlanContents
from boombust.plan.units import units_of
from boombust.plan.words import Section
from boombust.presentation import style
from boombust.presentation.wording import listing, number, percent
from boombust.report import methods
from boombust.report.card import Card, field_card, log
from boombust.report.chart import Figure
from boombust.report.drivers import effect_figure
from boombust.report.figures import figures_of, first_figure, near_term_figure
from boombust.report.trade_off import own_letters, trade_off


class View(NamedTuple):
    """All that changes with the option."""

    plan: PlanContents
    card: Card | None
    first: Figure
    near_term: Figure | None
    figures: list[Figure]


class PilotSheet(NamedTuple):
    name: str
    address: str  # that holds the file itself
    command: str


def view_of(plan: PlanContents) -> View:
    return View(
        plan, field_card(plan), first_figure(plan), near_term_figure(plan), figures_of(plan)
    )


def render_report(plan: PlanContents) -> str:
    plan = up_to_date(plan)
    plans = [plan.with_option(option) for option in range(len(plan.options))]
    template = template_environment().get_template("report.html")
    return template.render(
        plan=plan,
        aim=aim_of(plan.goal),
        views=list(map(view_of, plans)),
        effects=list(map(effect_figure, plan.effects)),
        trade_off=trade_off(plan),
        letters=own_letters(plan),
        sheet=_pilot_sheet(plan) if plan.pilot else None,
    )


def render_card(plan: PlanContents) -> str:
    """The field card alone, as a page to print. For a plan with a pilot, it is the pilot's."""
    plan = up_to_date(plan)
    if (card := field_card(plan)) is None:
        raise InputError("This plan moves no animals, so it has no field card. Keep counting.")
    view = View(plan, card, first_figure(plan), None, [])
    return (
        template_environment().get_template("card_page.html").render(plan=plan, view=view, views=[])
    )


def _pilot_sheet(plan: PlanContents) -> PilotSheet:
    from boombust.plan.record_sheet import PILOT_FILE, pilot_sheet

    sheet = pilot_sheet(plan)
    address = f"data:text/csv;base64,{b64encode(sheet.text.encode()).decode()}"
    return PilotSheet(PILOT_FILE, address, answer.command_for(plan, sheet, PILOT_FILE))


def _by_title(sections: list[Section]) -> list[tuple[str, list[Section]]]:
    groups = groupby(sections, lambda each: each.title or each.heading)
    return [(title, list(group)) for title, group in groups]


@cache
def template_environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(answer=answer, phrases=phrases, methods=methods, style=style)
    environment.globals.update(aim_of=aim_of, units_of=units_of, log_of=log, by_title=_by_title)
    environment.filters.update(
        number=number, percent=percent, listing=listing, sentence=phrases.sentence
    )
    environment.filters.update(file_name=lambda path: PureWindowsPath(path).name)  # either slash
    return environment
