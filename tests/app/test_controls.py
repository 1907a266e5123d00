import re
from html import unescape

import pytest
import typer
from plans_by_hand import half_seen
from werkzeug.datastructures import MultiDict

from boombust.app import controls
from boombust.cli.main import app
from boombust.errors import InputError

TWO_STAGES = "year,young,old,rain\n" + "".join(
    f"{2000 + n},{40 + n * 7 % 11},{20 + n * 5 % 13},{n * 3 % 7}\n" for n in range(12)
)


def test_every_flag_of_advise_has_a_control_on_the_page(send):
    flags = {
        option.opts[0][2:]
        for option in typer.main.get_command(app).commands["advise"].params
        if option.opts[0].startswith("--")
    }
    flags -= {
        "out",
        "json",
        "details",
        "scheduler",
        "example",
        "option",
        "following",
    }  # buttons, or for terminals only
    flags -= {"families", "rules"}  # written in the researchers' notation
    answers = {"count": ["young", "old"], "covariate": "rain", "sheet": "1"}
    page = send("/questions", answers, census=TWO_STAGES).text
    shown = set(re.findall(r'data-control="(\w+)"', page))
    options = {controls.FLAG_OPTIONS[f"--{flag}"] for flag in flags}
    assert {controls.CONTROLS[option] for option in options} <= shown


def test_a_goal_goes_to_the_controls_and_back_unchanged():
    goal = controls.goal_of(half_seen()) | {"survival": 0.071, "max_move": 12.0}
    keywords = controls.goal_keywords(controls.answers_for(goal), linked=False)
    for name in ("crash_below", "survival", "detection", "release_survival", "max_move", "seed"):
        assert keywords[name] == goal[name]
    assert "outbreak_above" not in keywords


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"prevent": []}, "Tick what you want to prevent"),
        ({"allow": []}, "Nothing is ticked under --allow"),
        ({"stages": []}, "Nothing is ticked under --stage"),
        ({"crash_below": ""}, "Crash threshold is empty"),
        ({"survival": "nan"}, "Survival is 'nan'"),
        ({"seed": "1.5"}, "Type a whole number"),
    ],
)
def test_an_unusable_answer_is_named(change, words):
    answers = {"prevent": "crash_below", "crash_below": "5", "allow": "add", "stages": "n"}
    with pytest.raises(InputError, match=words):
        controls.goal_keywords(MultiDict(answers | change), linked=False)


def test_ticked_columns_can_be_added_together(send):
    page = send("/questions", {"count": ["young", "old"], "sum": "on"}, census=TWO_STAGES).text
    assert "young+old: 12 counts from 60 to" in page


def test_each_stage_keeps_its_own_column_of_actions(send):
    for removed in (["old=rain"], ["rain", "cull"]):
        census = TWO_STAGES.replace("\n", ",1\n").replace("rain,1", "rain,cull")
        page = send("/questions", {"count": ["young", "old"], "removed": removed}, census=census)
        chosen = re.findall(r'value="(\w+=\w+)" selected', page.text)
        assert chosen == (removed if len(removed) == 1 else ["young=rain", "old=cull"])


def test_patches_may_have_a_column_each(send):
    answers = {"patch": "columns", "count": ["young", "old"]}
    assert "<dt>Patches</dt>" in send("/questions", answers, census=TWO_STAGES).text


def test_thresholds_are_kept_only_while_they_are_about_the_same_count(send):
    def threshold(watch):
        answers = {"count": ["young", "old"], "thresholds_of": "young", "crash_below": "43.5"}
        page = send("/questions", answers | {"watch": watch}, census=TWO_STAGES).text
        return re.search(r'name="crash_below" value="([^"]*)"', page)[1]

    assert threshold("young") == "43.5"
    assert 20 <= float(threshold("old")) <= 23


def test_a_question_from_the_reader_keeps_the_goal(send):
    page = unescape(send("/questions", {"survival": "40"}, census=TWO_STAGES).text)
    assert 'data-set="count" value="young"' in page
    assert 'name="survival" value="40"' in page


def test_several_columns_of_counts_can_be_called_sites_with_one_press(send):
    page = send("/questions", census=TWO_STAGES).text
    presses = re.findall(r'data-set="(patch|wide)" value="(\w+)"', page)
    for press, title in zip(presses, ("Patches", "Replicates"), strict=True):
        sites = TWO_STAGES.replace("young,old,rain", "North,South,East")
        assert f"<dt>{title}</dt>" in send("/questions", [press], census=sites).text
        assert "may not be sites" in send("/questions", [press], census=TWO_STAGES).text


def test_a_file_that_is_not_opened_is_named(send):
    refusal = send("/questions", {"new": "yes"}, census="")
    assert refusal.status_code == 422
    assert refusal.text.startswith("counts.csv was not opened. The file holds no table")
