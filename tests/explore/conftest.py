"""The page's own server, on loopback, and Chromium to look at it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ucm_hp as uh

# So that the browser itself asks for nothing outside.
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def serve():
    """Start `ucm-hp explore` with these arguments, and give its address."""
    pytest.importorskip("shiny")
    servers = []

    def start(*arguments):
        command = [sys.executable, "-m", "ucm_hp", "explore", "--no-browser", *arguments]
        checkout = {"PYTHONPATH": str(Path(uh.__file__).parents[1])}
        servers.append(
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | checkout)
        )
        return servers[-1].stdout.readline().strip()

    yield start
    for server in servers:
        server.terminate()
        server.communicate()


@pytest.fixture(scope="session")
def address(serve):
    return serve()


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=120_000)  # a first run compiles; a pass never waits this long
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser.new_context(viewport={"width": 1300, "height": 900})
        browser.close()


@pytest.fixture
def visit(chromium):
    """Open an address. Any error in the page, or any request to another place, fails the test."""
    faults, pages = [], []

    def open_page(address):
        page = chromium.new_page()
        pages.append(page)
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("request", lambda r: r.url.startswith((address, "data:")) or faults.append(r.url))
        page.goto(address)
        page.wait_for_selector("#history .scatterlayer")
        return page

    yield open_page
    for page in pages:
        faults += page.locator(".shiny-output-error").all_inner_texts()
        page.close()
    assert faults == []


@pytest.fixture
def page(visit, address):
    return visit(address)
