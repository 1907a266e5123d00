import re
import shlex
import subprocess
import sys
from base64 import b64decode
from datetime import date
from html import unescape

import numpy as np
import plans_by_hand as made
import pytest
from msgspec.structs import replace
from report.samples import MARKUP, ONE_COLUMN_RULES, SITES, STAGE_RULES, TIME

import boombust as bb
from boombust import answer
from boombust.answer import up_to_date
from boombust.plan.evidence import Comparison
from boombust.plan.record_sheet import pilot_sheet
from boombust.plan.stored_rules import storable
from boombust.report import methods
from boombust.report.page import render_card, render_report


@pytest.fixture(autouse=True)
def just_counted(in_year):
    in_year(2019)


def words(page):
    body = re.sub(r"<(style|script)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_samples_hold_every_kind_of_rule():
    kinds = {type(rule) for rule in [*ONE_COLUMN_RULES, *STAGE_RULES, made.weather().rule]}
    assert kinds == set(storable().values())


def test_every_model_and_finding_is_explained(saved):
    text = words(render_report(saved))
    assert saved.summaries[max(saved.models, key=saved.models.get)] in text
    assert all(f"{label} {meaning}" in text for (label, _), meaning in methods.diagnosis(saved))


@pytest.mark.parametrize("path", sorted(made.VERSION_1.glob("*.json"))[1:], ids=lambda p: p.stem)
def test_plans_of_the_first_format_are_still_drawn(path):
    plan = bb.load_plan(path)
    assert " ".join(answer.rule(plan).split()) in words(render_report(plan))
    assert plan.rule is None or "at each census" in words(render_card(plan))


def test_the_first_action_leads_then_the_near_term_then_the_long_run():
    text = words(render_report(made.cull()))
    text = text[text.index("Now Remove 1,380 (67% of the count).") :]
    order = ["bring it down to 680", made.DANGER, "The next 10 years"]
    order += [
        "Outbreaks about 3 (from 1 to 6) about 0.4 (from 0 to 2)",
        "In the long run Outbreaks with",
    ]
    assert re.search(".*".join(map(re.escape, order)), text)


def test_options_show_their_stress_test_and_the_gradual_one_is_marked():
    text = words(render_report(made.cull()))
    assert "are halved about 1 year in 10 60% fewer" in text
    assert "come late about 5 years in 10 Backfires: 25% more" in text
    assert re.search(r"Option 2: [^:]* a gradual way in", text)


def test_the_users_rules_stand_beside_the_others():
    text = words(render_report(made.cull()))
    assert "A: today's cull 12% 45 It falls short. Remove 5%." in text
    assert "a hope Add 3. Not tried." in text


def test_the_card_alone_has_the_first_action_and_the_dangers():
    text = words(render_card(made.cull()))
    assert "Remove 1,380 (" in text and made.DANGER in text
    assert "In the long run" not in text


def test_an_action_that_is_already_recorded_is_not_urged():
    plan = made.cull()
    record = replace(plan.census.records[0], changes=[[0.0] * 29 + [-1380.0]])
    card = render_card(replace(plan, census=replace(plan.census, records=[record])))
    assert "<strong>Remove" in render_card(plan)
    assert "<strong>Remove" not in card and "Do nothing more" in card


def test_the_card_of_an_option_that_misses_the_goal_says_so():
    plan = made.cull()
    for meets in (True, False):
        options = [replace(option, meets_goal=meets) for option in plan.options]
        assert ("short of the goal" in render_card(replace(plan, options=options))) != meets


def test_a_pilot_comes_with_its_sheet_and_a_row_for_each_census():
    page = render_report(made.pilot())
    held = re.search(r'href="data:text/csv;base64,([^"]+)" download="pilot.csv"', page)[1]
    assert b64decode(held).decode() == pilot_sheet(up_to_date(made.pilot())).text
    assert "boombust advise pilot.csv --time year --count voles" in words(page)
    years = " ".join(map(str, range(date.today().year, date.today().year + 13)))
    assert f"year Count Added Removed {years}" in words(render_card(made.pilot()))


def test_a_seasonal_card_is_a_calendar():
    card = render_card(made.weather())
    assert "March to October the count is above 700 remove" in words(card)
    assert "November to February the count is above 40 remove" in words(card)
    assert "take these in order" in words(card).lower()
    card = render_card(made.weather().with_option(3))
    assert re.findall(r'class="acts">(\w+)', card) == ["Jan", "Feb", "Nov", "Dec"]
    assert "March to October any count do nothing" in words(card)


def test_many_patches_share_their_lines():
    text = words(render_card(made.islands()))
    assert "the count is below A add enough to bring it up to A the count is above B" in text
    assert "Never move more than 90 at one census for any one count" in text
    assert all(f"island {n + 1} A {50 + n} B {300 + 30 * n:,}" in text for n in range(30))


def test_the_card_turns_counts_into_real_animals():
    text = words(render_card(made.half_seen()))
    assert "Add 200 (" in text  # 60 short, at half seen and 60% settling
    assert "release 3.33 animals for each one that the count must rise" in text
    assert "The count should then be" in text
    count, added = map(int, re.search(r"(\d+) add (\d+) \S+ 100", text).groups())
    assert added == round((100 - count) / 0.3)


def test_the_report_holds_all_that_the_plan_says(plan):
    page = render_report(plan)
    text = words(page)
    sections = answer.sections_of(plan)
    said = [answer.followed(plan).why, answer.dangers(plan, ""), answer.stronger(plan)]
    said += [each.short for each in sections]
    said += [each.full for each in sections if not each.figures and each.place != "elsewhere"]
    said += [f"{x.label} {x.value} {x.note}" for each in sections for x in each.figures]
    said += [answer.command(plan), *plan.warnings, *plan.findings]
    said += [each.summary for each in plan.comparisons]
    said += [stress.name for option in plan.options for stress in option.stress]
    said += [*plan.census.notes, *(each.verdict for each in plan.comparisons)]
    said += [effect for option in plan.options for effect in option.side_effects]
    for sentence in said:
        assert " ".join(sentence.split()) in text
    assert not re.search(r"\b(nan|inf)\b", page)
    assert not re.search(r'(href|src)="(?!#|data:)', page)
    assert all(f'id="{target}"' in page for target in re.findall(r'href="#([\w-]+)"', page))


def test_only_methods_that_were_used_are_cited(saved):
    tried = replace(saved.comparisons[0], source="One paper")
    left_out = Comparison(kind="other", verdict="Not tried.", source="Another paper")
    text = words(render_report(replace(saved, comparisons=[tried, left_out])))
    assert "One paper" in text and "Another paper" not in text
    assert "Desharnais, Costantino" not in text
    assert "Desharnais, Costantino" in words(render_report(replace(saved, models={"LPA": 1.0})))


def test_no_name_reaches_a_page_as_markup(awkward):
    warned = replace(awkward, warnings=[MARKUP])
    for page in (render_report(warned), render_card(warned), warned._repr_html_()):
        assert not any(name in page for name in (MARKUP, TIME, SITES[1]))
        assert MARKUP in unescape(page)
    assert MARKUP in shlex.split(answer.command(awkward))


def test_a_refusal_after_the_contest_shows_what_was_tried(saved, refusal):
    plan = replace(
        saved, refusal=refusal.refusal, options=saved.options[:1], chosen=0, recommended=0
    )
    text = words(render_report(plan))
    assert "A rule that was tried" in text
    assert "With the rule" not in text


@pytest.mark.parametrize("counts", [[0, 0, 0], [5, 5], [1e-9, 3e-9], [1e16, 2, None, 4e15], [7]])
def test_odd_counts_are_still_drawn(refusal, counts):
    record = replace(refusal.census.records[0], times=list(range(len(counts))), counts=[counts])
    top = max(count or 0 for count in counts)
    census = replace(refusal.census, records=[record], highest=(top,))
    with np.errstate(all="raise"):
        page = render_report(replace(refusal, census=census, models={}, checks=[]))
    assert '<path class="small-count"' in page
    assert not re.search(r"\b(nan|inf)\b", page)


def test_the_command_remakes_the_same_report_from_the_plan_alone(
    boombust, saved, tmp_path, monkeypatch
):
    monkeypatch.setattr("boombust.answer.sections.date", date)  # as the command reads the clock
    saved.save(tmp_path / "saved" / "plan.json")
    assert boombust("report", "saved", "--out", "again").returncode == 0
    assert (tmp_path / "again" / "report.html").read_text("utf-8") == render_report(saved)


def test_drawing_imports_nothing_slow(saved, tmp_path):
    code = (
        "import sys, boombust; boombust.load_plan('plan.json').write_report('report.html');"
        "print(*{'matplotlib', 'numba', 'pandas', 'scipy'} & set(sys.modules))"
    )
    saved.save(tmp_path / "plan.json")
    assert not subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip()


def test_a_missing_plan_is_named(boombust):
    done = boombust("report", "nowhere.json")
    assert done.returncode == 2
    assert "nowhere.json" in done.stderr


def test_a_census_from_python_says_so(refusal):
    assert "put the file's name for FILE" in words(render_report(refusal))
