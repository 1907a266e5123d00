"""What the page can ask for. Bad input comes back as its message, with status 422."""

import json
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import PureWindowsPath
from typing import Any

from flask import Flask, Response, abort, current_app, request
from werkzeug.exceptions import InternalServerError, RequestEntityTooLarge

from boombust.advice.following import carries_on
from boombust.app import controls, downloads, pages
from boombust.app.guard import guard
from boombust.app.reading import Outline, Upload, outline_of, read_upload
from boombust.app.season import with_log
from boombust.app.worker import Worker, own_fault
from boombust.census.census import Census
from boombust.census.reading import limits
from boombust.errors import InputError
from boombust.examples import default_goal, example
from boombust.storage.file import parse_plan
from boombust.storage.plan import Plan


def create_app(worker: Worker, port: int) -> Flask:
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=2 * limits.FILE_BYTES, MAX_FORM_PARTS=100_000)
    guard(app, port)
    app.register_error_handler(InputError, _refuse)
    app.register_error_handler(RequestEntityTooLarge, lambda _: _message(limits.TOO_LARGE, 413))
    app.register_error_handler(InternalServerError, _apologise)

    app.get("/")(pages.home)
    app.get("/report.css")(pages.report_style)
    app.get("/static/<name>.js")(_script)
    app.post("/questions")(_questions)
    app.post("/advice", endpoint="advice")(lambda: _advice(worker))
    app.post("/answer")(_answer)
    app.post("/season")(_season)
    app.post("/download/<kind>")(_download)
    app.post("/again")(_again)
    return app


def _script(name: str) -> Response:
    """Windows' registry may call a script plain text, and a browser would then not run it."""
    response = current_app.send_static_file(f"{name}.js")
    response.mimetype = "text/javascript"
    return response


def _questions() -> str:
    answers = request.form.copy()
    is_new = bool(answers.get("new"))
    if name := answers.get("example"):
        census = example(name)
        if is_new:
            answers = controls.answers_for(default_goal(name))
        return pages.questions(f"The {name} example", answers, census)
    if is_new:
        for control in controls.READING:
            answers.poplist(control)
    controls.change_role(answers)
    upload, keywords = _upload("census"), controls.reading_keywords(answers)
    outline = Outline()
    try:
        limits.check_bytes(len(upload.data))
        outline = outline_of(upload, keywords)
        return pages.questions(upload.name, answers, read_upload(upload, keywords), outline)
    except InputError as error:
        if is_new and not outline.columns and error.option not in controls.CONTROLS:
            # No control could mend it, so the page stays as it is, perhaps with another file.
            raise InputError(f"{upload.name} was not opened. {error}") from None
        return pages.questions(upload.name, answers, error, outline)


def _advice(worker: Worker) -> Response:
    """A line of JSON for each piece of news. The page cancels by hanging up."""
    census = _census()
    options = controls.goal_keywords(request.form, linked=bool(census.patch))
    if "following" in request.files:
        options["following"] = _followed(census)

    def lines() -> Iterator[str]:
        with closing(worker.advise(census, options)) as job:
            for news in job:
                yield json.dumps(news) + "\n"

    return Response(lines(), mimetype="application/x-ndjson")


def _followed(census: Census) -> Plan | None:
    """The page's last plan, if this census carries it on. Another is simply a new question."""
    plan = _plan("following")
    return plan if carries_on(census, plan) else None


def _answer() -> str:
    plan = _plan()
    with suppress(InputError):  # a fault in what was typed is shown beside it
        plan = with_log(plan, request.form)
    return pages.answer(plan, reopened="reopened" in request.form)


def _season() -> str:
    return pages.season(_plan(), request.form)


def _download(kind: str) -> dict[str, str]:
    if kind not in downloads.KINDS:
        abort(404)
    return downloads.KINDS[kind](_plan(), request.form)._asdict()


def _again() -> dict[str, Any]:
    """The plan's census with what has been typed since, and the answers that advise on it."""
    plan = _plan()
    file, keywords = downloads.longer_census(plan, request.form)
    answers = controls.answers_for(keywords | controls.goal_of(plan))
    answers.setlist("columns", plan.census.columns)
    return file._asdict() | {"answers": list(answers.items(multi=True))}


def _census() -> Census:
    if name := request.form.get("example"):
        return example(name)
    return read_upload(_upload("census"), controls.reading_keywords(request.form))


def _plan(field: str = "plan") -> Plan:
    upload = _upload(field)
    plan = parse_plan(upload.data, upload.name)
    return plan.with_option(request.form.get("option", plan.chosen, type=int))


def _upload(field: str) -> Upload:
    if (file := request.files.get(field)) is None:
        raise InputError(f"No {field} was sent. Choose its file.")
    return Upload(PureWindowsPath(file.filename or "").name or field, file.read())  # either slash


def _refuse(error: InputError) -> Response:
    response = _message(str(error), 422)
    response.headers["Boombust-Option"] = error.option or ""
    return response


def _apologise(error: InternalServerError) -> Response:
    return _message(own_fault(error.original_exception or error), 500)


def _message(text: str, status: int) -> Response:
    return Response(text, status, mimetype="text/plain")
