"""The report of a plan, as one HTML file."""

from boombust.advice.plan import Plan


def render_report(plan: Plan) -> str:
    return f"<!doctype html><meta charset=utf-8><title>boombust plan</title>{plan._repr_html_()}"
