import re
import shlex
import subprocess
import sys
from html import unescape

import numpy as np
import pytest
from boombust.advice.candidates.kinds import KINDS
from msgspec.structs import replace
from report.samples import MARKUP, ONE_COLUMN_RULES, SITES, STAGE_RULES, TIME

from boombust.plan import answer
from boombust.plan.stored_rules import TYPES
from boombust.report import methods
from boombust.report.page import render_report


def words(page):
    body = re.sub(r"<(style|script)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_samples_hold_every_kind_of_rule():
    assert {type(rule) for rule in ONE_COLUMN_RULES + STAGE_RULES} == set(TYPES.values())


def test_every_kind_of_rule_and_model_is_explained(lynx, beetles):
    assert methods.RULES.keys() == KINDS.keys()
    assert all(methods.explain_model(name) for name in lynx.models | beetles.models)
    assert all(methods.explain_finding(label) for label, _ in beetles.diagnosis.describe())


def test_the_report_holds_all_that_the_plan_says(plan):
    page = render_report(plan)
    text = words(page)
    sections = re.findall(r'<section id="(\w+)"', page)
    assert sections == ["answer", "card", "pictures", "rules", "basis"]
    said = [answer.rule(plan), answer.trust(plan), answer.command(plan), *plan.warnings]
    said += [*plan.census.notes, *(each.verdict for each in plan.comparisons)]
    said += [effect for option in plan.options for effect in option.side_effects]
    for sentence in said:
        assert " ".join(sentence.split()) in text
    assert not re.search(r"\b(nan|inf)\b", page)
    assert not re.search(r'(href|src)="(?!#|data:)', page)
    assert all(f'id="{target}"' in page for target in re.findall(r'href="#([\w-]+)"', page))


def test_only_methods_that_were_used_are_cited(lynx, beetles, refusal):
    cited = [words(render_report(plan)) for plan in (lynx, beetles, refusal)]
    assert ["Desharnais, Costantino" in text for text in cited] == [False, True, False]
    assert ["Sah, Salve" in text for text in cited] == [True, True, False]


def test_no_name_reaches_a_page_as_markup(awkward):
    warned = replace(awkward, warnings=[MARKUP])
    for page in (render_report(warned), warned._repr_html_()):
        assert not any(name in page for name in (MARKUP, TIME, SITES[1]))
        assert MARKUP in unescape(page)
    assert MARKUP in shlex.split(answer.command(awkward))


def test_a_refusal_after_the_contest_shows_what_was_tried(lynx, refusal):
    plan = replace(lynx, refusal=refusal.refusal, options=lynx.options[:1], chosen=0, recommended=0)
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


def test_the_command_remakes_the_same_report_from_the_plan_alone(boombust, lynx, tmp_path):
    lynx.save(tmp_path / "saved" / "plan.json")
    assert boombust("report", "saved", "--out", "again").returncode == 0
    assert (tmp_path / "again" / "report.html").read_text("utf-8") == render_report(lynx)


def test_drawing_imports_nothing_slow(lynx, tmp_path):
    code = (
        "import sys, boombust; boombust.load_plan('plan.json').write_report('report.html');"
        "print(*{'matplotlib', 'numba', 'pandas', 'scipy'} & set(sys.modules))"
    )
    lynx.save(tmp_path / "plan.json")
    assert not subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip()


def test_a_missing_plan_is_named(boombust):
    done = boombust("report", "nowhere.json")
    assert done.returncode == 2
    assert "nowhere.json" in done.stderr


def test_a_census_from_python_says_so(refusal):
    assert "put the file's name for FILE" in words(render_report(refusal))
