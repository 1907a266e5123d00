import os
import signal
import socket
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from app.running import running_app


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:5111", "Origin": "http://localhost:5111"}, 200),
        ({"Host": "elsewhere.example:5111"}, 403),
        ({"Host": "elsewhere.example:5111", "Origin": "http://elsewhere.example:5111"}, 403),
        ({"Host": "127.0.0.1:5112"}, 403),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:5112"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_only_its_own_page_is_answered(client, headers, status):
    assert client.get("/", headers=headers).status_code == status
    posted = client.post("/questions", headers=headers, data={"example": "lynx"})
    assert posted.status_code == status


def test_a_path_in_a_request_is_never_read(client, tmp_path):
    path = tmp_path / "private.csv"
    path.write_text("year,count\n2000,31415\n2001,5\n2002,7\n")
    for field in ("census", "example", "plan"):
        for route in ("/questions", "/answer"):
            response = client.post(route, data={field: str(path)})
            assert response.status_code == 422
            assert "31,415" not in response.text


def test_a_busy_port_gets_a_message(boombust):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = boombust("app", "--port", port, "--no-browser")
    assert done.returncode == 2
    assert f"Port {port} is in use" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_it_opens_the_browser_listens_on_loopback_and_ends_on_ctrl_c(tmp_path):
    opened, browser = tmp_path / "opened", tmp_path / "browser"
    os.mkfifo(opened)
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    browser.chmod(0o700)
    settings = {
        "env": os.environ | {"BROWSER": str(browser)},
        "start_new_session": True,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with running_app(**settings) as (process, address):
        assert opened.read_text().strip() == address
        connection = HTTPConnection(urlsplit(address).netloc)
        connection.request("GET", "/")
        assert connection.getresponse().status == 200
        connection.close()
        sockets = psutil.Process(process.pid).net_connections()
        assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does, to the worker too
        assert process.wait() == 130
