from io import StringIO

import plans_by_hand
import pytest
from msgspec.structs import replace
from plans_by_hand import VERSION_1, WHOLE, by_hand, swings
from werkzeug.datastructures import MultiDict

import boombust as bb
from boombust.app import controls
from boombust.app.downloads import longer_census
from boombust.app.season import rows_of
from boombust.errors import InputError
from boombust.plan.stored_rules import store
from boombust.rules import AdaptiveLimiter, Limiter


def latest(plan, answers, population=0):
    return rows_of(plan, MultiDict(answers), population)[-1]


def remembering():
    """It adds up to half of the previous size, and its last count, in 2019, is 400 after 1,000."""
    return by_hand({"voles": [*swings(28, 900), 1000.0, 400.0]}, [AdaptiveLimiter(0.5, **WHOLE)])


def test_the_previous_size_is_the_last_count_and_what_was_really_done():
    plan, typed = remembering(), {"0.1.time": "2020", "0.1.count.0": "100"}
    assert "Say what was done after the count of" in latest(plan, typed).error
    assert latest(plan, typed | {"0.0.added.0": "0"}).change == {"voles": 100}
    assert latest(plan, typed | {"0.0.added.0": "60"}).change == {"voles": 130}


def test_after_a_missed_census_the_previous_size_is_unknown():
    row = latest(remembering(), {"0.1.time": "2021", "0.1.count.0": "100"})
    assert (row.change, row.error) == ({"voles": 0}, "")
    assert "previous size" in row.cautions[0]
    assert "There is no count between" in row.cautions[1]


def test_a_seasonal_rule_is_given_the_date_and_the_weather():
    plan = plans_by_hand.weather().with_option(3)  # above 200, in a wet winter
    typed = {"0.1.count.0": "500", "0.1.covariate.0": "1"}
    assert latest(plan, {}).time == "2023-01-01"
    assert latest(plan, typed).change == {"aphids": -300}
    assert latest(plan, typed | {"0.1.time": "2023-06-01"}).change == {"aphids": 0}
    assert latest(plan, typed | {"0.1.covariate.0": "-1"}).change == {"aphids": 0}
    assert "depends on rain" in latest(plan, {"0.1.count.0": "500"}).error
    assert "Write it like 2022-12-01" in latest(plan, typed | {"0.1.time": "1/6/23"}).error


def test_a_pilot_starts_at_the_first_count_that_is_typed_however_late_and_then_ends():
    plan, typed = plans_by_hand.pilot(), {}
    for row in range(1, plan.pilot.censuses + 1):
        typed |= {f"0.{row}.time": str(2050 + row), f"0.{row}.count.0": "500"}
        assert latest(plan, typed).change == {"voles": -200}
    assert (
        "pilot is over" in latest(plan, typed | {"0.13.time": "2063", "0.13.count.0": "500"}).words
    )


def test_advising_again_reads_patches_and_weather_as_before(send):
    for plan, title in ((plans_by_hand.islands(3), "Patches"), (plans_by_hand.weather(), "Cov")):
        again = send("/again", plan=plan).json
        answers = MultiDict(again["answers"]).to_dict(flat=False)
        assert f"<dt>{title}" in send("/questions", answers, census=again["text"]).text


def test_the_longer_census_has_each_populations_counts_and_actions():
    plan = by_hand({"voles": [*swings(29, 900), 800.0]}, [Limiter(high=700)], sites=("a", "b"))
    typed = {"0.1.time": "2020", "0.1.count.0": "710", "0.1.removed.0": "8", "0.0.removed.0": "90"}
    typed |= {"1.1.time": "2020", "1.1.count.0": "33"}
    with pytest.raises(InputError, match="2019 at b, for which the rule is to remove 100"):
        longer_census(plan, MultiDict(typed))
    file, keywords = longer_census(plan, MultiDict(typed | {"1.0.removed.0": "0"}))
    a, b = bb.read_census(StringIO(file.text), **keywords).replicates
    assert (a.counts[-2:, 0].tolist(), a.changes[-2:, 0].tolist()) == ([800, 710], [-90, -8])
    assert (b.counts[-2:, 0].tolist(), b.changes[-2:, 0].tolist()) == ([800, 33], [0, 0])


@pytest.mark.parametrize("name", ["adaptive-limiter", "alert-zones", "hot-region", "refusal"])
def test_a_plan_of_the_first_format_opens_and_can_be_advised_on_again(send, name):
    plan = bb.load_plan(VERSION_1 / f"{name}.json")
    assert send("/answer", plan=plan).status_code == 200
    assert "What should I do?" in send("/season", plan=plan).text
    again = send("/again", plan=plan).json
    answers = MultiDict(again["answers"]).to_dict(flat=False)
    assert 'id="goal"' in send("/questions", answers, census=again["text"]).text


def test_no_card_is_offered_where_nothing_is_to_be_moved(send):
    plan = plans_by_hand.cull()
    assert 'data-download="card"' in send("/answer", plan=plan).text
    assert 'data-download="card"' not in send("/answer", {"option": "0"}, plan=plan).text
    assert send("/download/card", {"option": "0"}, plan=plan).status_code == 422


def test_advising_again_keeps_the_plans_own_rules_and_families(send):
    own = {"cap": store(bb.rules.Limiter(high=900))}
    plan = replace(plans_by_hand.cull(), families=("Ricker",), rules=own)
    again = send("/again", plan=plan).json
    page = send("/questions", MultiDict(again["answers"]).to_dict(flat=False), census=again["text"])
    assert 'name="families" value="Ricker"' in page.text
    goal = controls.goal_keywords(MultiDict(again["answers"]), linked=False)
    assert (goal["families"], goal["rules"]) == (["Ricker"], {"cap": bb.rules.Limiter(high=900)})


def test_a_file_with_two_counts_is_told_so_before_any_goal(send):
    page = send("/questions", census="year,count\n2001,5\n2002,9\n").text
    assert "too short" in page
    assert 'id="goal"' not in page


def test_a_plan_for_patches_says_what_its_total_is(send):
    assert "for the total of all patches" in send("/season", plan=plans_by_hand.islands(3)).text
