"""The page's server answers its own page alone. Every request goes to the one that we started."""

import http.client
import socket
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from ucm_hp.io.reading.limits import MAX_BYTES

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


def answer(address, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=60)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse()
    finally:
        connection.close()


def test_it_listens_on_loopback_alone(address):
    psutil = pytest.importorskip("psutil")
    port = urlsplit(address).port
    listening = {
        connection.laddr.ip
        for child in psutil.Process().children()
        for connection in child.net_connections()
        if connection.status == "LISTEN" and connection.laddr.port == port
    }
    assert (address, listening) == (f"http://127.0.0.1:{port}/", {"127.0.0.1"})


@pytest.mark.parametrize(
    ("header", "value", "is_own"),
    [
        ("Host", "localhost:{port}", True),
        ("Origin", "http://127.0.0.1:{port}", True),
        ("Host", "other.example:{port}", False),
        ("Host", "localhost.other.example:{port}", False),
        ("Origin", "http://other.example", False),
        ("Origin", "http://127.0.0.1:1", False),
        ("Origin", "null", False),
    ],
)
def test_another_sites_host_or_origin_is_refused(address, header, value, is_own):
    headers = {header: value.format(port=urlsplit(address).port)}
    statuses = [
        answer(address, **headers).status,
        answer(address, "/upload", "POST", **headers).status,
        answer(address, "/websocket/", **UPGRADE, **headers).status,
    ]
    assert statuses == ([200, 200, 101] if is_own else [403, 403, 403])


def test_the_browser_is_told_to_load_nothing_from_elsewhere(address):
    policy = answer(address).getheader("Content-Security-Policy")
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy


@pytest.mark.parametrize("path", ["/static/../recipe.py", "/static/%2e%2e/recipe.py", "/recipe.py"])
def test_it_serves_no_other_file(address, path):
    assert answer(address, path).status == 404


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(address):
    too_long, unstated = {"Content-Length": str(MAX_BYTES + 1)}, {"Transfer-Encoding": "chunked"}
    assert answer(address, "/upload", "POST", **too_long).status == 413
    assert answer(address, "/upload", "POST", **unstated).status == 411
    assert answer(address, "/session/1/upload/1", "POST").status == 405


def test_what_stops_the_page_from_starting_is_said(command, monkeypatch):
    pytest.importorskip("shiny")
    Path("notes.txt").write_text("only words")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, words in [
            (f"--port {taken.getsockname()[1]}", "another --port"),
            ("missing.csv", "missing.csv"),
            ("notes.txt", "notes.txt"),
        ]:
            status, out, err = command(f"explore --no-browser {arguments}")
            assert (status, out) == (2, "") and words in err
    monkeypatch.setattr("ucm_hp.cli.explore_command.find_spec", lambda name: None)
    status, _, err = command("explore")
    assert status == 2 and "ucm-hp[explore]" in err
