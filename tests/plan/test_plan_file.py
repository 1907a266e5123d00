import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import boombust as bb
from boombust.plan.stored_rules import storable
from boombust.storage.format import checksum_of

# Written by the first release. Never edit or remake these: users hold files just like them.
KEPT = Path(__file__).parent / "plans-v1"
ACTIONS = json.loads((KEPT / "actions.json").read_text())
KEPT_2 = KEPT.with_name("plans-v2")
ACTIONS_2 = json.loads((KEPT_2 / "actions.json").read_text())
KEPT_3 = KEPT.with_name("plans-v3")
KEPT_4 = KEPT.with_name("plans-v4")
ACTIONS_3 = json.loads((KEPT_3 / "actions.json").read_text())


def holds(new, old):
    """Whether everything in `old` is in `new`, unchanged."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", ACTIONS)
def test_a_version_1_plan_opens_whole_and_gives_the_same_actions(name, tmp_path):
    plan = bb.load_plan(KEPT / name)
    for count, previous, change in ACTIONS[name]:
        assert plan.action(count, previous) == pytest.approx(change, rel=1e-12)
    stored = json.loads((KEPT / name).read_text())
    saved = json.loads(plan.save(tmp_path / name).read_text())
    assert saved["version"] == 4
    assert holds(saved, {k: v for k, v in stored.items() if k not in ("version", "checksum")})
    assert all(each.summary for each in plan.comparisons)
    assert plan.summaries.keys() == plan.models.keys()
    assert "</html>" in plan.write_report(tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("kept", "name"),
    [*((KEPT_2, name) for name in ACTIONS_2), *((KEPT_3, name) for name in ACTIONS_3)],
    ids=lambda value: Path(value).stem,
)
def test_a_later_plan_opens_whole_and_gives_the_same_actions(kept, name, tmp_path):
    plan = bb.load_plan(kept / name)
    for arguments, change in json.loads((kept / "actions.json").read_text())[name]:
        assert (plan.pilot or plan).action(**arguments) == pytest.approx(change, rel=1e-12)
    saved = json.loads(plan.save(tmp_path / name).read_text())
    stored = json.loads((kept / name).read_text())
    assert holds(saved, {k: v for k, v in stored.items() if k not in ("version", "checksum")})
    assert "</html>" in plan.write_report(tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("place", "change", "words"),
    [
        (lambda plan: plan, {"quota": 5}, "unknown field 'quota'"),
        (lambda plan: plan["goal"], {"budget": 5}, "unknown field 'budget'"),
        (lambda plan: plan["options"][1]["rule"], {"unless": 1}, "unknown field 'unless'"),
        (lambda plan: plan["options"][-1]["rule"], {"type": "lottery"}, "unknown kind 'lottery'"),
        (lambda plan: plan, {"chosen": 99}, "option that it does not have"),
    ],
)
def test_what_this_release_does_not_know_is_refused_even_with_a_good_checksum(
    place, change, words, tmp_path
):
    with pytest.raises(bb.InputError, match=words):
        rewritten(KEPT / "limiter.json", lambda body: place(body).update(change), tmp_path)


def rewritten(source, edit, folder):
    """As a release that wrote the edited plan would have, with a good checksum."""
    body = json.loads(source.read_text())
    head = {key: body.pop(key) for key in ("format", "version", "checksum")}
    edit(body)
    (folder / "plan.json").write_text(json.dumps(head | body | {"checksum": checksum_of(body)}))
    return bb.load_plan(folder)


def test_a_version_3_plan_gains_what_was_only_in_its_sentences(tmp_path):
    short = "In the models, more T. castaneum larvae now means fewer adults later."

    def edit(body):
        body["census"]["columns"] = ["T. castaneum larvae"]
        body["census"]["notes"] = ["Each count was put on a step of 2 weeks."]
        body["pilot"]["stakes"]["why"] = f"{short} Take the counts at which the rule adds."

    plan = rewritten(KEPT_3 / "pilot.json", edit, tmp_path)
    assert plan.pilot.stakes.short_why == short
    assert "chance" in plan.refusal.reason and "chance" not in plan.refusal.short_reason
    assert [check.is_share for check in plan.checks] == [True, False, False, False]
    assert plan.census.step_given and not bb.load_plan(KEPT_3 / "pilot.json").census.step_given
    assert bb.load_plan(KEPT_3 / "limits.json").options[1].short_why.endswith("more later.")


@pytest.mark.parametrize("key", ["census", "options", "pilot", "refusal", "checks"])
@pytest.mark.parametrize("junk", [7, [7], {"why": 7, "columns": 7, "stakes": [None]}])
def test_damage_passes_through_a_migration_to_be_named(key, junk, tmp_path):
    with pytest.raises(bb.InputError, match="is damaged"):
        rewritten(KEPT_2 / "patches.json", lambda body: body.update({key: junk}), tmp_path)


def test_version_4_keeps_a_harvests_next_step_and_a_promises_precedent():
    harvest, crashes = (bb.load_plan(KEPT_4 / name) for name in ("harvest.json", "precedent.json"))
    assert harvest.hangs_on[0] == "max_growth" and harvest.options[harvest.chosen].next_step
    assert crashes.goal.delay == 1 and crashes.forecast.precedent.counts > 0
    index, treatment = (bb.load_plan(KEPT_4 / name) for name in ("index.json", "treatment.json"))
    assert index.goal.scale > 1 and treatment.review.censuses == 6
    for name, pairs in json.loads((KEPT_4 / "actions.json").read_text()).items():
        plan = bb.load_plan(KEPT_4 / name)
        assert [[count, plan.action(count)] for count, _ in pairs] == pairs


def test_a_field_with_a_default_needs_no_migration(tmp_path):
    saved = bb.load_plan(KEPT_3 / "pilot.json").save(tmp_path / "whole.json")
    plan = rewritten(saved, lambda body: body["pilot"]["stakes"].pop("short_why"), tmp_path)
    assert plan.pilot.stakes.short_why == ""


def test_each_kind_of_rule_has_a_kept_plan():
    plans = [bb.load_plan(KEPT / name) for name in ACTIONS]
    plans += [bb.load_plan(KEPT_2 / name) for name in ACTIONS_2]
    plans.append(bb.load_plan(KEPT_4 / "treatment.json"))
    assert {type(plan.rule) for plan in plans} == {*storable().values(), type(None)}


def test_a_plan_reads_back_the_same_with_its_provenance(plan, counted, tmp_path):
    path = plan.save(tmp_path / "new" / "plan.json")
    assert bb.load_plan(path) == plan == bb.load_plan(path.parent)
    assert [each.name for each in path.parent.iterdir()] == ["plan.json"]
    stored = json.loads(path.read_text())
    assert (stored["version"], stored["seed"], stored["goal"]["crash_below"]) == (4, 0, 60)
    assert stored["census"]["digest"] == counted.digest
    assert stored["versions"]["boombust"] == bb.__version__


def test_a_plan_survives_an_editor_or_another_json_tool(tmp_path):
    stored = json.loads((KEPT / "limiter.json").read_text())
    text = json.dumps(stored, indent=4, sort_keys=True).replace("\n", "\r\n")
    (tmp_path / "plan.json").write_text(text, "utf-8-sig")
    assert bb.load_plan(tmp_path) == bb.load_plan(KEPT / "limiter.json")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "breaks at line"),
        (lambda text: "[1, 2]", "not a boombust plan"),
        (lambda text: text.replace('"version": 1', '"version": 5'), "Upgrade boombust"),
        (lambda text: text.replace('"goal"', '"gaol"'), "missing required field `goal`"),
        (lambda text: text.replace('"high": ', '"high": 1'), "breaks at line|checksum"),
        (lambda text: text.replace('"seed": 0', '"seed": 1'), "checksum"),
    ],
)
def test_a_damaged_plan_is_refused_with_the_cause(damage, words, tmp_path):
    (tmp_path / "plan.json").write_text(damage((KEPT / "limiter.json").read_text()))
    with pytest.raises(bb.InputError, match=words):
        bb.load_plan(tmp_path / "plan.json")


@given(st.floats(0, 1, exclude_max=True), st.binary(max_size=2))
def test_no_damage_gives_another_plan(tmp_path_factory, where, junk):
    whole, path = (
        (KEPT / "limiter.json").read_bytes(),
        tmp_path_factory.mktemp("plan") / "plan.json",
    )
    at = int(where * len(whole))
    path.write_bytes(whole[:at] + junk + whole[at + 1 :])
    try:
        plan = bb.load_plan(path)
    except bb.InputError:
        return
    assert plan == bb.load_plan(KEPT / "limiter.json")
