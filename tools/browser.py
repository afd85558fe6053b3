"""Drive Chromium and JupyterLab, for the browser tests and the benchmark of the sliders."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Locator, Page, sync_playwright

from tools.refresh import NOTEBOOKS

NAMES = ["chromium", "chromium-browser", "google-chrome"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

# From the key that moves a slider until its new picture has been decoded, in milliseconds.
REDRAW = """(box, key) => new Promise((done, fail) => {
  const picture = box.querySelector("img"), start = performance.now();
  picture.addEventListener("load", () => done(performance.now() - start), { once: true });
  setTimeout(() => fail(new Error("The picture was not redrawn.")), 30000);
  box.querySelectorAll(".noUi-handle")[key.slider].dispatchEvent(
    new KeyboardEvent("keydown", { key: key.name, bubbles: true, cancelable: true }));
})"""


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, NAMES)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    if not (path := find_chromium()):
        raise FileNotFoundError(f"Install Chromium. None of {', '.join(NAMES)} is on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextmanager
def jupyter(*command: str) -> Iterator[str]:
    """Run a module that starts JupyterLab, and give its address once it listens."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    token = secrets.token_hex()
    options = ["--no-browser", f"--port={port}", "--ServerApp.port_retries=0"]
    with (
        tempfile.TemporaryDirectory() as home,
        subprocess.Popen(
            [sys.executable, "-m", *command, *options, "--log-level=ERROR"],
            cwd=NOTEBOOKS.parent,
            env={**os.environ, "JUPYTER_TOKEN": token, "JUPYTER_CONFIG_DIR": home},
        ) as server,
    ):
        try:
            deadline = time.monotonic() + 120
            while True:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError("JupyterLab did not start.")
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/?token={token}"
        finally:
            server.terminate()


@contextmanager
def lecture(page: Page, chapter: str) -> Iterator[None]:
    """Do what `python run.py slides` does, and wait for the first slide."""
    with jupyter("tools.slides", chapter) as address:
        page.goto(address)
        page.wait_for_selector("body[data-lecture]", state="attached", timeout=300_000)
        yield
        page.goto("about:blank")  # or it would go on calling a server that has stopped


def step_through(page: Page) -> Iterator[int]:
    """Press a clicker's button through the deck, and stop wherever a slide is complete."""
    count = int((page.get_attribute(".jp-Deck", "data-slide") or "").split("/")[1])
    for number in range(1, count + 1):
        page.wait_for_selector(f'.jp-Deck[data-slide="{number} / {count}"]')
        for _ in range(page.locator(".jp-deck-mod-onscreen:not(.jp-deck-mod-visible)").count()):
            page.keyboard.press("PageDown")
        yield number
        page.keyboard.press("PageDown")


def move_slider(box: Locator, slider: int) -> float:
    """Move one slider of a picture by a step, and return the seconds that it took to redraw."""
    handle = box.locator(".noUi-handle").nth(slider)
    low, now, high = (
        float(handle.get_attribute(f"aria-value{name}") or 0) for name in ("min", "now", "max")
    )
    key = "ArrowLeft" if now > (low + high) / 2 else "ArrowRight"
    return float(box.evaluate(REDRAW, {"slider": slider, "name": key})) / 1000
