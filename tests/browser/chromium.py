"""Starts the Chromium that is on PATH, for Playwright to drive."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
LAPTOP = {"width": 1440, "height": 900}
PHONE = {"width": 390, "height": 844}
_FLAGS = [
    "--disable-gpu",
    "--disable-lcd-text",  # coloured fringes spoil a screenshot, and swell it
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find():
    return next(filter(None, map(shutil.which, NAMES)), None)


@contextmanager
def launch():
    if not (executable := find()):
        raise SystemExit(f"none of {', '.join(NAMES)} is on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()
