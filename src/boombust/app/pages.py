"""The page and its parts as HTML, from the report's own charts, card and style."""

from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
from flask import Response

from boombust.answer import up_to_date
from boombust.app import controls
from boombust.app.controls import Answers
from boombust.app.downloads import source_of
from boombust.app.reading import Outline
from boombust.app.season import rows_of, typed_for
from boombust.app.threshold_chart import fitting_answers, threshold_chart, watchable
from boombust.census.census import Census, sections
from boombust.census.reading.limits import FILE_BYTES
from boombust.errors import InputError, SeveralCounts
from boombust.inference.observations import checked_observations
from boombust.report.drivers import effect_figure
from boombust.report.page import template_environment, view_of
from boombust.report.trade_off import trade_off
from boombust.storage.plan import Plan
from boombust.values import options


def home() -> str:
    settings = {
        "flags": controls.FLAG_OPTIONS,
        "controls": controls.CONTROLS,
        "labels": controls.LABELS,
        "mostBytes": FILE_BYTES,
    }
    return _render("home.html", settings=settings)


def report_style() -> Response:
    return Response(_render("report.css", views=[]), mimetype="text/css")


def questions(
    name: str, answers: Answers, read: Census | InputError, outline: Outline | None = None
) -> str:
    """What was read, or why nothing was, and the controls. An example has no `outline`."""
    page = partial(_render, "questions.html", name=name, outline=outline)
    if isinstance(read, InputError):
        return page(
            answers=answers, census=None, error=read, several=isinstance(read, SeveralCounts)
        )
    try:
        checked_observations(read)
    except InputError as error:  # said now, before any goal is asked for
        return page(answers=answers, census=read, account=sections(read), too_little=error)
    answers = fitting_answers(read, answers)
    return page(
        answers=answers,
        census=read,
        account=sections(read),
        too_little=None,
        options=options,
        watchable=watchable(read),
        drawn=threshold_chart(read, answers["watch"]),
    )


def answer(saved: Plan, reopened: bool) -> str:
    plan = up_to_date(saved)
    return _render(
        "advice.html",
        plan=plan,
        reopened=reopened,
        earlier=reopened and plan.census.counted == saved.census.counted,
        view=view_of(plan),
        effects=list(map(effect_figure, plan.effects)),
        trade_off=trade_off(plan),
    )


def season(plan: Plan, given: Answers) -> str:
    census, answers = plan.census, typed_for(plan, given)
    latest = census.records.index(census.last.record) if census.last else 0
    population = answers.get("population", latest, type=int)
    if population not in range(len(census.records)):
        population = latest
    rows = rows_of(plan, answers, population)
    return _render(
        "season.html",
        plan=plan,
        answers=answers,
        population=population,
        rows=rows,
        reopened="reopened" in given,
    )


def _render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    shared = template_environment()
    assert shared.loader is not None
    own = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    found = shared.overlay(loader=jinja2.ChoiceLoader([own, shared.loader]))
    found.globals = {**found.globals, "controls": controls, "source_of": source_of}
    return found
