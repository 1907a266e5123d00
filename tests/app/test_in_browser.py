"""The app as a manager meets it: a real server and worker, in Chromium."""

import json
import re
import shlex
from datetime import date

import numpy as np
import openpyxl
import plans_by_hand
import psutil
import pytest
from app.running import running_app
from populations import ricker

import boombust as bb
from boombust.census.reading.limits import FILE_BYTES
from boombust.plan.units import units_of
from boombust.report.page import render_card, render_report

expect = pytest.importorskip("playwright.sync_api").expect
MARKUP = '<img src=x onerror="alert(1)">'
COUNTS = ricker(32).round().astype(int).tolist()
PATIENCE = 600_000  # milliseconds, for a first run that compiles


@pytest.fixture(scope="module")
def server():
    with running_app("--no-browser") as started:
        yield started


@pytest.fixture
def visit(browser, server):
    """Open a tab. A script's error, a dialog or a request to anywhere else fails the test."""
    context, faults, address = browser.new_context(), [], server[1]
    context.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)

    def visit(width=1000, dialogs=faults):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "status of 422" in said.text or faults.append(said.text))
        page.on("dialog", lambda dialog: (dialogs.append(dialog), dialog.dismiss()))
        page.on("request", lambda request: address in request.url or faults.append(request))
        page.goto(address)
        page.add_style_tag(content="progress { visibility: hidden }")  # its animation takes a core
        return page

    yield visit
    context.close()
    assert not faults


def write_counts(path, counts=COUNTS, name="count"):
    rows = [f"{1990 + n},{count}" for n, count in enumerate(counts)]
    path.write_text("\n".join([f"year,{name}", *rows]))
    return path


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def choose(page, path, name="Choose your file of counts"):
    with page.expect_file_chooser() as chooser:
        button(page, name).click()
    chooser.value.set_files(path)


def download(page, name, folder):
    with page.expect_download() as started:
        button(page, name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def advise(page, name="Get advice"):
    """Returns the stages that the page showed on the way."""
    page.evaluate(
        """() => {
            const stage = document.getElementById("stage");
            window.stages = [];
            new MutationObserver(() => stages.push(stage.textContent))
                .observe(stage, {childList: true});
        }"""
    )
    button(page, name).click()
    page.wait_for_selector("#answer h2:focus, #advice-error:not(:empty)", timeout=PATIENCE)
    assert page.inner_text("#advice-error") == ""
    return " ".join(page.evaluate("stages"))


def assert_plain(page):
    """No flag to type, no markup come alive, and nothing wider than the screen."""
    assert not re.search(r"\s--[a-z]", page.inner_text("body"))
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_from_a_messy_workbook_to_a_card_and_the_command_lines_plan(visit, boombust, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Ask the warden before changing anything"])
    for name in ("Meadow", "Marsh"):
        sheet = book.create_sheet(name)
        for row in (["Vole survey"], [], ["Year", MARKUP, "Weasels"]):
            sheet.append(row)
        for n, count in enumerate(COUNTS):
            sheet.append([1990 + n, "flooded out" if n == 9 else count, 3 + n * 7 % 5])
        sheet.append(["Total", sum(COUNTS) - COUNTS[9]])
    book.save(tmp_path / "vole survey.xlsx")

    page = visit()
    choose(page, tmp_path / "vole survey.xlsx")
    for answer in ("Marsh", MARKUP, "flooded out"):
        expect(page.locator(".question")).to_contain_text(answer)
        assert_plain(page)
        button(page, answer).click()
    expect(page.locator(".account")).to_contain_text(f"{MARKUP}: 31 counts")
    expect(page.locator(".account")).to_contain_text("row 36")

    page.get_by_role("checkbox", name="Crashes").check()
    handle, plot = page.get_by_role("slider"), page.locator("#counts .plot").bounding_box()
    handle.hover()
    page.mouse.down()
    page.mouse.move(plot["x"] + 50, plot["y"] + 0.85 * plot["height"])
    page.mouse.up()
    level = float(page.input_value("[name=crash_below]"))
    assert level == pytest.approx(0.15 * 1.06 * max(COUNTS), rel=0.05)
    caught = sum(count < level for n, count in enumerate(COUNTS) if n != 9)
    expect(page.locator("output").first).to_have_text(f"{caught} of 31 past censuses")

    page.get_by_label("Detection").fill("80")
    assert "Fitting" in advise(page)
    page.get_by_label("Most removed").fill("400")
    expect(page.locator("#stale")).to_be_visible()
    stages = advise(page)
    assert "Searching" in stages
    assert "Fitting" not in stages
    expect(page.locator("#stale")).to_be_hidden()
    assert_plain(page)

    page.get_by_text("Choose another option").click()
    page.click(".badge[for=option-0]")
    expect(page.locator("#answer")).to_contain_text("This plan follows option 0")
    page.click(".badge[for=option-1]")
    page.get_by_text("See the command").click()
    expect(page.locator("#card")).to_contain_text("option 1")
    files = {
        name: download(page, f"Download the {name}", tmp_path)
        for name in ("field card", "plan", "report", "command")
    }
    plan = bb.load_plan(files["plan"])
    assert (plan.chosen, plan.census.events, plan.goal.detection) == (1, caught, 0.8)
    assert files["field card"].read_text("utf-8") == render_card(plan)
    assert files["report"].read_text("utf-8") == render_report(plan)
    assert boombust(*shlex.split(files["command"].read_text())[1:]).returncode == 0
    assert (tmp_path / "boombust-plan" / "plan.json").read_bytes() == files["plan"].read_bytes()


def test_from_a_saved_plan_to_an_action_by_keyboard_on_a_phone(visit, tmp_path):
    plan = plans_by_hand.cull()
    page = visit(width=360)
    choose(page, plan.save(tmp_path / "plan.json"), "Open a saved plan")
    expect(page.get_by_label("Count", exact=True)).to_be_focused()
    page.keyboard.type("1000")
    page.keyboard.press("Enter")
    expect(page.locator(".action")).to_contain_text("Remove 320 (32% of the count), leaving 680.")
    expect(page.locator(".action")).to_contain_text(plans_by_hand.DANGER)
    assert_plain(page)
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.type("300")

    button(page, "Download the longer census").click()
    expect(page.locator("#season-error")).to_contain_text("Say what was done")
    page.get_by_label("Removed").first.fill("1200")
    expect(page.locator(".now:visible")).to_have_count(0)  # neither action is today's any more
    (longer,) = bb.read_census(download(page, "Download the longer census", tmp_path)).replicates
    assert longer.counts[-2:, 0].tolist() == [2060, 1000]
    assert longer.changes[-2:, 0].tolist() == [-1200, -300]


def test_a_pilot_is_followed_and_then_advised_on_again(visit, tmp_path):
    plan = plans_by_hand.pilot()
    page = visit()
    choose(page, plan.save(tmp_path / "plan.json"), "Open a saved plan")
    expect(page.locator("#answer")).to_contain_text("Try")
    assert_plain(page)
    sheet = download(page, "Download the pilot's sheet", tmp_path)
    assert sheet.read_text("utf-8").splitlines()[-1].startswith(f"{date.today().year + 12},")
    for row, (count, way, moved) in enumerate([(420, "Removed", 120), (250, "Added", 50)], 1):
        if row > 1:
            button(page, "Add a later census").click()
        census = page.locator(f"[data-key='0.{row}']")
        census.get_by_label("Count", exact=True).fill(str(count))
        button(census, "What should I do?").click()
        expect(census.locator(".action")).to_contain_text(re.compile(f" {moved} .*, leaving 300"))
        census.get_by_label(way).fill(str(moved))
    advise(page, "Advise again with these counts")
    again = bb.load_plan(download(page, "Download the plan", tmp_path))
    (record,) = again.census.records
    assert (record.counts[0][-2:], record.changes[0][-2:]) == ([420, 250], [-120, 50])
    assert again.goal == plan.goal


def test_nothing_that_is_typed_is_lost(visit, tmp_path):
    asked = []
    page = visit(dialogs=asked)
    choose(page, plans_by_hand.cull().save(tmp_path / "old.json"), "Open a saved plan")
    page.get_by_label("Removed").fill("1200")
    page.get_by_label("Count", exact=True).fill("880")
    button(page, "What should I do?").click()
    expect(page.locator(".action")).to_contain_text("Remove 200")
    page.get_by_label("Removed").last.fill("150")

    page.evaluate("() => { location.reload() }")
    button(page, "Try the lynx").click()
    assert [dialog.type for dialog in asked] == ["beforeunload", "confirm"]
    saved = download(page, "Download the plan", tmp_path)
    last = bb.load_plan(saved).log[-1]
    assert (last.counts, last.changes) == ({"moose": 880}, {"moose": -150})

    page = visit()
    choose(page, saved, "Open a saved plan")
    expect(page.get_by_label("Count", exact=True).first).to_have_value("880")
    assert [box.input_value() for box in page.get_by_label("Removed").all()] == ["1200", "150"]
    advise(page, "Advise again with these counts")
    expect(page.locator(".recorded")).to_contain_text("The advice then was: Remove 200")
    assert (
        "Remove 200"
        in bb.load_plan(download(page, "Download the plan", tmp_path)).log[0].called_for
    )


def test_a_trap_file_to_a_harvest(visit, tmp_path):
    rows = [f"{1990 + n},{100 + n % 3 * 10},shrew,9" for n in range(len(COUNTS))]
    rows += [f"{1990 + n},{100 + n % 3 * 10},vole,{x}" for n, x in enumerate(COUNTS) if x > 60]
    (path := tmp_path / "traps.csv").write_text("\n".join(["year,nights,species,count", *rows]))
    page = visit()
    choose(page, path)
    button(page, "species is vole").click()
    button(page, "There were none").wait_for()
    page.route("**/questions*", lambda _: None, times=1)  # so the next change overtakes this one
    button(page, "There were none").click()
    page.get_by_text("Change what is read").click()
    page.get_by_label("Trapping effort").select_option("nights")
    expect(page.locator(".account")).to_contain_text("usual effort, 110 nights")
    page.get_by_label("Aim").select_option("harvest")
    advise(page)
    plan = bb.load_plan(download(page, "Download the plan", tmp_path))
    assert (plan.goal.aim, plan.census.effort, plan.census.lowest) == (
        "harvest",
        "110 nights",
        (0,),
    )
    assert_plain(page)


def test_patches_with_a_cancelled_run_and_a_second_tab(visit, tmp_path):
    sizes = {name: ricker(18, seed=n).round() for n, name in enumerate(["North", "South"])}
    rows = [f"{1990 + n},{name},{size}" for name in sizes for n, size in enumerate(sizes[name])]
    (tmp_path / "ponds.csv").write_text("\n".join(["year,site,count", *rows]))
    page, other = visit(), visit()
    choose(page, tmp_path / "ponds.csv")
    choose(other, write_counts(tmp_path / "few.csv", COUNTS[:11]))
    page.get_by_text("Change what is read").click()
    page.locator("select[name=patch]").select_option("site")
    expect(page.get_by_label("Count that matters")).to_have_value("total")
    page.get_by_role("checkbox", name="Outbreaks").check()
    level = float(page.input_value("[name=outbreak_above]"))
    page.get_by_role("slider").press("PageDown")
    assert (lowered := float(page.input_value("[name=outbreak_above]"))) < level
    page.locator("[data-control=stages]").get_by_label("South").uncheck()

    button(page, "Get advice").click()
    page.wait_for_selector("#stage:has-text('Fitting')", timeout=PATIENCE)
    page.keyboard.press("Enter")  # Cancel has the focus
    expect(page.locator("#cancelled")).to_contain_text("Cancelled")
    expect(page.locator("#result")).to_be_hidden()

    other.get_by_role("checkbox", name="Crashes").check()
    button(other, "Get advice").click()
    advise(page)
    plan = bb.load_plan(download(page, "Download the plan", tmp_path))
    assert (plan.census.patch, plan.goal.stages) == ("site", ("North",))
    assert plan.census.events == np.sum(sum(sizes.values()) > lowered)
    counts = {"North": 1300, "South": 900}
    for name, count in counts.items():
        page.get_by_role("spinbutton", name=f"Count of {name}").fill(str(count))
    for box in page.locator(".recorded input").all():
        box.fill("0")
    button(page, "What should I do?").click()
    previous = {name: sizes[name][-1] for name in sizes}
    guide = plan.pilot or plan
    says = units_of(plan).instruction(guide.rule, counts, guide.action(counts, previous))
    expect(page.locator(".action")).to_contain_text(says if guide.rule else "Move no animals")
    assert_plain(page)

    expect(other.locator("#answer")).to_contain_text("2000")
    assert bb.load_plan(download(other, "Download the plan", tmp_path)).census.counted == 11


def test_a_bad_file_gets_the_readers_message_and_nothing_is_lost(visit, tmp_path):
    page = visit(width=360)
    page.evaluate(
        """([name, text]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], name));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        [f"{MARKUP}.csv", write_counts(tmp_path / "good.csv").read_text()],
    )
    page.get_by_role("spinbutton", name="Crash threshold").fill("77")
    page.get_by_label("Detection").fill("60")
    bad = {"photo.png": b"\x89PNG\r\n\x1a\n\0\0", "huge.csv": b"1\n" * (FILE_BYTES // 2 + 9)}
    for name, content in bad.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(bb.InputError) as refusal:
            bb.read_census(tmp_path / name)
        choose(page, tmp_path / name)
        expect(page.locator("#start-error")).to_have_text(f"{name} was not opened. {refusal.value}")
    edited = json.loads(plans_by_hand.cull().save(tmp_path / "plan.json").read_text())
    (tmp_path / "plan.json").write_text(json.dumps(edited | {"seed": 9}))
    choose(page, tmp_path / "plan.json")
    expect(page.locator("#start-error")).to_contain_text("plan.json is damaged or was edited")
    expect(page.locator("#reading h2")).to_contain_text(MARKUP)
    assert page.input_value("[name=crash_below]") == "77"
    assert page.input_value("[name=detection]") == "60"
    assert_plain(page)


def test_rows_are_chosen_from_a_message_or_from_the_controls(visit, tmp_path):
    rows = [
        f"{1990 + n},{name},{count // share}"
        for name, share in (("vole", 1), ("weasel", 50))
        for n, count in enumerate(COUNTS)
    ]
    (tmp_path / "both.csv").write_text("\n".join(["year,species,count", *rows]))
    page = visit()
    choose(page, tmp_path / "both.csv")
    button(page, "Rows to use: species is vole").click()
    expect(page.locator(".account")).to_contain_text(f"32 counts from {min(COUNTS)} to")
    page.get_by_text("Change what is read").click()
    page.get_by_label("Comparison").select_option("is at least")
    page.get_by_label("Value", exact=True).fill("2000")
    page.keyboard.press("Enter")
    expect(page.locator(".account")).to_contain_text("2000 to 2021")
    expect(page.get_by_label("species is vole")).to_be_checked()
    page.get_by_label("Detection").fill("0.8")
    expect(page.locator("[data-control=detection]")).to_contain_text("Did you mean 80%?")


def test_a_message_leads_to_its_control_and_a_lost_worker_is_replaced(visit, server, tmp_path):
    page = visit()
    choose(page, write_counts(tmp_path / "counts.csv"))
    page.get_by_role("checkbox", name="Crashes").check()
    page.locator("[name=survival]").fill("99")
    children = psutil.Process(server[0].pid).children()
    (worker,) = [child for child in children if "spawn_main" in " ".join(child.cmdline())]
    worker.kill()
    psutil.wait_procs([worker], timeout=0.2)
    button(page, "Get advice").click()
    page.wait_for_selector("#advice-error:has-text('The counts contradict')", timeout=PATIENCE)
    expect(page.locator(".at-fault")).to_have_attribute("data-control", "survival")
    button(page, "Survival").click()
    expect(page.locator("[name=survival]")).to_be_focused()


def test_an_error_that_names_no_flag_still_leads_to_its_control(visit, tmp_path):
    page = visit()
    choose(page, write_counts(tmp_path / "counts.csv"))
    page.get_by_role("spinbutton", name="Crash threshold").fill("")
    button(page, "Get advice").click()
    button(page.locator("#advice-error"), "Crash threshold").click()
    expect(page.locator(".at-fault")).to_have_attribute("data-control", "crash_below")


def test_an_aim_shows_only_the_controls_that_it_can_use_and_loses_no_answer(visit, tmp_path):
    page = visit()
    choose(page, write_counts(tmp_path / "counts.csv"))
    page.get_by_role("checkbox", name="Outbreaks").check()
    page.get_by_label("Most added").fill("30")
    page.get_by_label("Aim").select_option("harvest")
    for name in ("outbreak_above", "allow", "max_add"):
        expect(page.locator(f"[data-control={name}]")).to_be_hidden()
    expect(page.get_by_role("slider")).to_have_count(0)
    page.get_by_label("Aim").select_option("")
    expect(page.get_by_label("Most added")).to_have_value("30")
    expect(page.get_by_role("checkbox", name="Outbreaks")).to_be_checked()


def test_a_value_that_a_note_offers_is_set_by_one_press(visit, tmp_path):
    page = visit()
    choose(page, write_counts(tmp_path / "counts.csv"))
    page.get_by_role("checkbox", name="Crashes").wait_for()
    buttons = page.evaluate(
        """async () => {
            const { linkFlags } = await import("./static/flags.js");
            const note = document.createElement("p");
            note.textContent = "Give --decimal comma, --missing=-99 or --time first (--patches).";
            linkFlags(note);
            return [...note.children].map((each) => [{ ...each.dataset }, each.value]);
        }"""
    )
    assert buttons == [
        [{"set": "decimal"}, "comma"],
        [{"set": "missing"}, "-99"],
        [{"show": "time"}, ""],
        [{"show": "stages"}, ""],
    ]


def test_three_visits_from_the_file_to_a_reviewed_plan(visit, tmp_path):
    year, counts = date.today().year, ricker(50).round().astype(int).tolist()
    rows = [f"{year - 51 + n},{count}" for n, count in enumerate(counts)]
    (tmp_path / "voles.csv").write_text("\n".join(["year,voles", *rows]))
    page = visit()
    choose(page, tmp_path / "voles.csv")
    page.get_by_role("checkbox", name="Crashes").check()
    page.get_by_role("checkbox", name="Add animals").uncheck()
    advise(page)
    first = bb.load_plan(saved := download(page, "Download the plan", tmp_path))
    assert first.rule and first.review is None

    # The second visit types a count, and takes away a card that knows of it.
    page = visit()
    choose(page, saved, "Open a saved plan")
    page.get_by_label("Removed").fill(str(-first.first_action))
    page.get_by_label("Count", exact=True).fill("1111")
    button(page, "What should I do?").click()
    removed = -first.action(1111)
    expect(page.locator("#answer")).to_contain_text(f"The last count was 1,111, in {year - 1}")
    assert f"Remove {removed}" in download(page, "Download the field card", tmp_path).read_text()
    assert button(page, "Download the plan").count() == 1
    page.get_by_label("Removed").last.fill(str(removed))
    saved = download(page, "Download the plan", tmp_path)

    page = visit()
    choose(page, saved, "Open a saved plan")
    button(page, "Add a later census").click()
    census = page.locator("[data-key='0.2']")
    left = 1111 - removed
    census.get_by_label("Count", exact=True).fill(str(round(left * np.exp(3 - 3 * left / 500))))
    button(census, "What should I do?").click()
    expect(page.locator("#answer dd").first).to_contain_text("In 2 years since the last plan")
    advise(page, "Advise again with these counts")
    expect(page.locator("#answer dd").first).to_contain_text(
        "The rule was followed. The rule stands."
    )
    assert_plain(page)
    last = bb.load_plan(download(page, "Download the plan", tmp_path))
    assert (last.review.censuses, last.review.kept, last.rule) == (2, True, first.rule)


def test_a_columns_role_is_changed_beside_the_account(visit, tmp_path):
    rows = [f"{1990 + n},{count},{n % 7},{n % 3}" for n, count in enumerate(COUNTS)]
    (path := tmp_path / "voles.csv").write_text("\n".join(["year,count,x,removed", *rows]))
    page = visit()
    choose(page, path)
    page.get_by_text("Change a role").click()
    page.locator("[data-column=x]").select_option("covariate")
    expect(page.locator(".account")).to_contain_text("covariate: x; removed: removed")
    page.locator("[data-column=removed]").select_option("harmless")
    expect(page.locator(".account")).to_contain_text("covariate: x; harmless: removed")
    page.locator("[name=counts_are]").select_option("index")
    expect(page.locator(".account")).to_contain_text("an index")
