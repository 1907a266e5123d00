"""The report as its reader meets it: a local file, in Chromium."""

import re
from datetime import datetime
from itertools import combinations

import plans_by_hand as made
import pytest
from report.samples import MARKUP, SITES, TIME

from boombust import answer
from boombust.report.page import render_card

PHONE = {"width": 390, "height": 800}


@pytest.fixture
def visit(browser, tmp_path):
    """Open a plan's report. Any console message, dialog or request fails the test."""
    contexts, faults, path = [], [], tmp_path / "report.html"

    def visit(plan, unfold=True, **settings):
        contexts.append(browser.new_context(viewport=PHONE, offline=True, **settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(10_000)
        for event in ("console", "pageerror"):
            page.on(event, faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request))
        page.goto(plan.write_report(path).as_uri())
        for summary in page.locator("summary").all() if unfold else ():
            summary.dispatch_event("click")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults


def amount(text):
    return float(text.replace(",", ""))


def read_card(page, census):
    """Each worked example as (the arguments of `action`, stage, change), from the screen."""
    head, body = page.locator(".lookup:visible").evaluate(
        """table => [table.tHead, table.tBodies[0]].map(
            part => [...part.rows].map(row => [...row.cells].map(cell => cell.innerText)))"""
    )
    columns = census.columns
    title = page.locator(".card:visible > h3").first.inner_text()
    stage = title.partition("what to do to ")[2] or columns[0]
    if len(head) == 2:
        names = head[0]
        cases = [[row[0], *each] for row in body for each in zip(head[1], row[1:], strict=True)]
    else:
        names, cases = head[0][:-2], [row[:-1] for row in body]
    for *values, words in cases:
        counts, previous = (dict.fromkeys(columns, 0.0) for _ in range(2))
        given = {"count": counts, "previous": previous, "covariates": {}}
        for name, value in zip(names, values, strict=True):
            if name == "Time of year":
                given["time"] = datetime.strptime(f"2030 {value.split()[-1]}", "%Y %B").date()
            elif name == "Total count":
                counts[columns[-1]] = amount(value) - counts[stage]
            elif name in census.covariates:
                given["covariates"][name] = amount(value)
            else:
                sizes = previous if name.startswith("Previous") else counts
                sizes[name.partition(" of ")[2] or columns[0]] = amount(value)
        if words == "nothing":
            yield given, stage, 0
        elif words:
            way, size, *_ = words.split()
            yield given, stage, amount(size) * {"add": 1, "remove": -1}[way]


def check_card(page, plan):
    if (followed := plan.pilot or plan).rule is None:
        assert not page.locator(".card:visible").count()
        return
    lines, shared = page.inner_text(".lines:visible"), page.locator(".levels:visible").count()
    if plan.rule and not shared:
        assert " ".join(page.inner_text("dd.is-rule:visible strong").split()) == answer.rule(plan)
    if not shared and not page.locator(".calendar:visible").count():
        for condition, action in followed.rule.describe_lines(plan.census.columns):
            assert f"{condition or 'any count'}\t{action}" in lines
    examples = list(read_card(page, plan.census))
    assert any(change for _, _, change in examples)
    for given, stage, change in examples:
        assert followed.action(**given)[stage] == change


def check_layout(page, plan):
    """Nothing overflows, and no two labels of a chart overlap."""
    spilt, charts = page.evaluate(
        """() => {
        const seen = (root, selector) =>
            [...root.querySelectorAll(selector)].filter(e => e.checkVisibility());
        const box = e => e.getBoundingClientRect().toJSON();
        return [
            seen(document, "body, body :not(svg *), text")
                .filter(e => box(e).left < 0 || box(e).right > 390
                    || e instanceof HTMLElement && e.scrollWidth > e.clientWidth + 1
                    && e.clientWidth && !e.matches(".plot"))
                .map(e => e.outerHTML.slice(0, 80)),
            seen(document, ".chart").map(chart =>
                seen(chart, "text, .badge, .x-title, .y-title").map(box)),
        ]}"""
    )
    assert not spilt, plan.chosen
    assert charts
    for labels in charts:
        for a, b in combinations(labels, 2):
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
            assert min(across, down) < 4, (plan.chosen, a, b)  # a badge's corners are empty


def test_every_option_has_the_right_card_and_fits_a_phone(visit, plan):
    page = visit(plan)
    for option in range(len(plan.options)):
        if len(plan.options) > 1:
            page.dispatch_event(f"#option-{option}", "click")
        check_card(page, plan.with_option(option))
        check_layout(page, plan.with_option(option))


@pytest.mark.parametrize("scripts", [True, False])
def test_an_option_is_chosen_by_click_or_key(visit, scripts):
    saved = made.cull()
    page = visit(saved, java_script_enabled=scripts)
    saved_card = page.inner_text(".card:visible")
    assert page.locator(".notice:visible").count() == 0
    other = 1 if saved.chosen != 1 else 2
    page.click(f".badge[for=option-{other}]")
    assert page.inner_text(".card:visible") != saved_card
    assert f"option {other}" in page.inner_text(".card-title:visible")
    assert f"saved plan follows option {saved.chosen}" in page.inner_text(".card:visible")
    assert page.inner_text("#adopt pre:visible").endswith(f"--option {other}")
    page.keyboard.press("ArrowUp")
    assert f"Option {other - 1}" in page.inner_text(".chosen:visible")


def test_the_first_screen_holds_all_that_must_be_read(visit, plan):
    page = visit(plan, unfold=False)
    page.set_viewport_size({"width": 1000, "height": 720})
    screen = page.locator("#answer .first-screen:visible")
    assert screen.locator(".chart").count() == page.locator(".chart:visible").count() == 1
    assert all(danger in screen.inner_text() for danger in answer.followed(plan).dangers)
    if len(answer.rule(plan)) < 150:
        box = screen.bounding_box()
        assert box["y"] + box["height"] < 720
        assert len(screen.locator("dl").inner_text().split()) < 150


def test_the_options_stay_under_the_finger(visit, every_rule):
    page = visit(every_rule)
    badge = page.locator(".badge[for=option-6]")
    badge.evaluate("badge => badge.scrollIntoView({block: 'center'})")
    before = badge.bounding_box()["y"]
    badge.click()
    assert badge.bounding_box()["y"] == pytest.approx(before, abs=2)


def pages(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


@pytest.mark.parametrize(("name", "option"), [("every_rule", 6), ("every_stage_rule", 5)])
def test_the_longest_cards_print_on_one_page(visit, request, name, option):
    page = visit(request.getfixturevalue(name).with_option(option))
    page.evaluate("() => { window.print = () => {} }")
    for paper in ("A4", "Letter"):
        page.click("#print-card")
        assert pages(page, paper) == 1
    assert pages(page, "A4") > 2  # the next printing is of the whole report again


def test_the_card_alone_prints_on_one_page(browser):
    page = browser.new_page(offline=True)
    for plan in (made.pilot(), made.cull(), made.half_seen(), made.weather(), made.islands()):
        page.set_content(render_card(plan))
        assert pages(page, "Letter") == 1
    page.close()


def test_names_stay_text(visit, awkward):
    page = visit(awkward)
    assert page.locator("img, b, main script").count() == 0
    assert page.title().startswith(MARKUP)
    assert page.locator("#pictures .chart h4:visible").all_inner_texts()[:3] == list(SITES)
    assert page.locator(".y-title:visible").first.inner_text().startswith(MARKUP)
    assert page.locator(".x-title:visible").first.inner_text() == TIME
    assert "&lt;$a_1$ 'counts'.csv" in page.inner_text("header")
