"""Run these with ``python run.py browser``. They need Chromium on PATH."""

import os
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from tools.browser import chromium


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def site(tmp_path_factory, pytestconfig):
    """The website in both languages, with its PDFs. One worker builds it; the others wait."""
    from tools.book.__main__ import SITE  # the other tests are collected without Sphinx

    if pytestconfig.getoption("built_site"):
        command = "python run.py book --pdf --language zh"
        assert (SITE / "zh" / "index.html").exists(), f"Run `{command}` first."
        return SITE
    shared = tmp_path_factory.getbasetemp()
    record = (shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared) / "built"
    try:
        record.touch(exist_ok=False)
    except FileExistsError:
        deadline = time.monotonic() + 3600
        while not record.read_text() and time.monotonic() < deadline:
            time.sleep(1)
    else:
        command = [sys.executable, "-m", "tools.book", "--pdf", "--language", "zh"]
        record.write_text(str(subprocess.call(command, cwd=SITE.parents[1])))
    assert record.read_text() == "0"
    return SITE


@pytest.fixture(scope="session")
def address(site):
    """The site is served below the root, as on most departments' servers."""
    handler = partial(QuietHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/book"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A 1280 × 720 screen with no network. The test fails if a page uses the network."""
    outside = []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        context.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), refuse)
        yield context.new_page()
    assert outside == []


@pytest.fixture
def failures(page):
    """A list that collects script errors and the addresses of files that failed to load."""
    found = []
    page.on("pageerror", lambda error: found.append(str(error)))
    page.on("response", lambda reply: reply.status >= 400 and found.append(reply.url))
    return found
