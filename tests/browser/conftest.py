"""A real browser, on the explorer's files. `make test-browser` builds the site first."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PAGES = {"site": ROOT / "site/explorer.html", "alone": ROOT / "docs/explorer/alone.html"}


@pytest.fixture(scope="session")
def browser():
    program = shutil.which(os.environ.get("CHROMIUM") or "chromium")
    assert program, "Put chromium on the PATH, or name the program in CHROMIUM."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Open the explorer. No page may write an error to the console, or ask for more than files."""
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith(("file:", "data:")):
            faults.append(request.url)

    def note_message(message):
        if message.type in ("error", "warning"):
            faults.append(message.text)

    def opened(address="", *, where="site", width=1280, height=1400, **settings):
        size = {"width": width, "height": height}
        contexts.append(browser.new_context(viewport=size, offline=True, **settings))
        page = contexts[-1].new_page()
        page.on("request", note_request)
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("console", note_message)
        page.on("pageerror", faults.append)
        page.goto(f"{PAGES[where].as_uri()}#{address}")
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []
