"""Run these with ``python run.py browser``. They need Chromium on PATH."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from tools.browser import chromium


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    from tools.book.__main__ import build  # the other tests are collected without Sphinx

    folder = tmp_path_factory.mktemp("site") / "book"
    build(folder)
    return folder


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
    """A 1280 × 720 screen with no network. The test fails if a page asks for one."""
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
    """The scripts that crashed, and the files that could not be had."""
    found = []
    page.on("pageerror", lambda error: found.append(str(error)))
    page.on("response", lambda reply: reply.status >= 400 and found.append(reply.url))
    return found
