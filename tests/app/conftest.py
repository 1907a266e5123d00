from io import BytesIO

import pytest

from boombust.app.routes import create_app
from boombust.storage.format import plan_text

PORT = 5111  # nothing listens: the test client calls the app directly


@pytest.fixture(scope="session")
def client():
    app = create_app(worker=None, port=PORT)
    app.config.update(TESTING=True, SERVER_NAME=f"127.0.0.1:{PORT}")
    return app.test_client()


@pytest.fixture
def send(client):
    """Post answers as the page does, with a census (text) or a plan."""

    def send(path, answers=(), *, census=None, plan=None):
        data = dict(answers)
        if census is not None:
            data["census"] = BytesIO(census.encode()), "counts.csv"
        if plan is not None:
            data["plan"] = BytesIO(plan_text(plan).encode()), "plan.json"
        return client.post(path, data=data)

    return send
