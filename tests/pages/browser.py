# mypy: allow-untyped-defs
"""Runs the dashboard on loopback and drives it in Chromium, for the tests and for benchmarks/dashboard.py."""

import copy
import csv
import io
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 240  # the first start compiles the solver, perhaps on a busy machine
QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    """The path in QPMSI_CHROMIUM, else the first Chromium or Chrome on PATH."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("QPMSI_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def wait_until(condition, what, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still waiting for {what}")
        time.sleep(0.1)


@contextmanager
def serve(log, **environment):
    """Plain `streamlit run app.py` on a free port. Yields its address and its process."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        "app.py",
        f"--server.port={port}",
        "--server.headless=true",
    ]
    with log.open("wb") as output:
        server = subprocess.Popen(
            command, cwd=ROOT, env=os.environ | environment, stdout=output, stderr=output
        )

    def is_up():
        if server.poll() is not None:
            raise RuntimeError(f"The dashboard ended at once:\n{log.read_text()}")
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    try:
        wait_until(is_up, "the dashboard to start")
        yield f"http://127.0.0.1:{port}", server
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET_FLAGS)
        yield browser
        browser.close()


class Tab:
    """One user's browser tab, on a laptop's screen."""

    def __init__(self, browser, url, **options):
        self.context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        self.context.set_default_timeout(PATIENCE_SECONDS * 1000)
        self.requested = []
        self.context.on("request", lambda request: self.requested.append(request.url))
        self.page = self.context.new_page()
        self.page.on("websocket", lambda connection: self.requested.append(connection.url))
        self.page.goto(url)

    def beside(self, url):
        """Another tab of the same browser."""
        other = copy.copy(self)
        other.page = self.context.new_page()
        other.page.goto(url)
        return other

    def close(self):
        self.context.close()

    def part(self, key):
        """The element or container with this key, whatever the version number of a bound widget."""
        return self.page.locator(f':is(.st-key-{key}, [class*="st-key-{key}--"]):not([data-retained])')

    def button(self, name):
        return self.page.get_by_role("button", name=name).locator("visible=true")

    def settle(self):
        """Wait for the page to have been drawn."""
        self.page.wait_for_timeout(250)
        self.page.wait_for_selector('[data-testid="stApp"][data-test-script-state="notRunning"]')

    def go(self, page):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=page).locator("visible=true").click()
        self.settle()

    def view(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.settle()

    def upload(self, blues, *genetics, relationship=False):
        """Fill in the form on the Data page and have the files read."""
        boxes = self.page.get_by_test_id("stFileUploader")
        for number, files in enumerate(([blues], genetics)):
            if files:
                expect(boxes.nth(number).get_by_role("button").first).to_be_enabled()
                self.settle()
                boxes.nth(number).locator("input[type=file]").set_input_files(files)
                expect(boxes.nth(number).get_by_test_id("stFileChip")).to_have_count(len(files))
                expect(boxes.nth(number).get_by_test_id("stFileChipIconSpinner")).to_have_count(0)
        if relationship:
            self.page.get_by_text("Relationship matrix (G)").click()
        self.settle()
        self.button("Read the files").click()

    def load(self, blues, *genetics, **options):
        """From the first screen to a result."""
        self.upload(blues, *genetics, **options)
        self.button("Select lines").click()
        self.wait_for_result()

    def wait_for_result(self):
        self.settle()
        expect(self.button("Selected lines (CSV)")).to_be_enabled()

    def wait_for_proof(self):
        self.wait_for_result()
        expect(self.part("proof")).to_contain_text("Proven best")
        self.settle()

    def wait_for_frontier(self):
        expect(self.button("Use the suggested k")).to_be_visible()
        self.settle()

    def type_into(self, key, value):
        box = self.part(key).locator("input")
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def slide(self, key, button="ArrowRight"):
        self.part(key).get_by_role("slider").press(button)

    @property
    def headline(self):
        return self.part("headline").inner_text()

    def download(self, label):
        with self.page.expect_download() as started:
            self.button(label).click()
        return Path(started.value.path()).read_bytes()

    def selected_lines(self):
        rows = list(csv.reader(io.StringIO(self.download("Selected lines (CSV)").decode("utf-8-sig"))))
        return [row[0] for row in rows[1:]]
