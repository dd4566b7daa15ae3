# mypy: allow-untyped-defs
"""Runs the dashboard on loopback and drives it in Chromium, for the tests and for benchmarks/dashboard.py.

Every wait is for a state of the page or of the server, never for a fixed time.
"""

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
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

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
BROWSERS = [
    "chromium-headless-shell",  # Chromium without its windows, which is faster
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "microsoft-edge",
    "msedge",
    # Windows and macOS do not put a browser on the PATH.
    "C:/Program Files/Google/Chrome/Application/chrome.exe",
    "C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
]
RUN_STREAMLIT = "import runpy; runpy.run_module('streamlit', run_name='__main__')"
# Runs in the page, and ends when the page is drawn. Charts get their size a frame after their places do, so
# the page must look drawn in three frames in a row.
UNTIL_DRAWN = """(seconds) => new Promise((finish, fail) => {
    const visible = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.offsetWidth);
    const fits = (chart) => Math.abs(
        chart.querySelector('.main-svg')?.getAttribute('width') - chart.offsetWidth) < 2;
    const moves = (animation) => animation instanceof CSSTransition && /width|transform/.test(
        animation.transitionProperty);
    const fault = () =>
        !document.querySelector('[data-test-script-state=notRunning]') ? 'the script is running'
        : !document.querySelector('.st-key-has-work') ? 'the page has no workspace yet'
        : visible('[data-testid=stSkeleton]').length ? 'an element is loading'
        : !visible('.stPlotlyChart').every(fits) ? 'a chart does not fit its place'
        : document.getAnimations().some(moves) ? 'an element is moving'
        : null;
    const deadline = performance.now() + 1000 * seconds;
    const check = (frames) => {
        const found = fault();
        if (found && performance.now() > deadline) fail(new Error(`The page is not drawn: ${found}`));
        else if (!found && frames === 2) finish();
        else requestAnimationFrame(() => check(found ? 0 : frames + 1));
    };
    check(0);
})"""


def find_chromium():
    """The path in QPMSI_CHROMIUM, else that of the first Chromium, Chrome or Edge that is installed."""
    return os.environ.get("QPMSI_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)


def data_folder_in(folder):
    """The environment that moves the user's data folder, on every system."""
    return {"XDG_DATA_HOME": str(folder), "WIN_PD_OVERRIDE_LOCAL_APPDATA": str(folder)}


def wait_until(condition, what, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still waiting for {what}")
        time.sleep(0.1)


@contextmanager
def serve(log, *, cores=None, first="", port=0, folder=ROOT, **environment):
    """Plain `streamlit run app.py`, on a free port unless one is given. Yields its address and its process.

    `cores` replaces the computer's number of cores, which decides how many jobs run at once.
    `first` is code for the server to run before it starts. Its data folder is beside the log.
    """
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    if cores:
        first += f"\nimport joblib; joblib.cpu_count = lambda **_: {cores}"
    streamlit = ["-c", f"{first}\n{RUN_STREAMLIT}"] if first else ["-m", "streamlit"]
    command = [sys.executable, *streamlit, "run", "app.py", f"--server.port={port}", "--server.headless=true"]
    with log.open("wb") as output:
        environment = os.environ | data_folder_in(log.parent) | environment
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)

    def is_up():
        if server.poll() is not None:
            raise RuntimeError(f"The dashboard ended at once:\n{log.read_text(errors='replace')}")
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


class Connection:
    """Follows a page's WebSocket, to know when the server has answered what the user did.

    The page cannot tell: it looks idle from a click until the script starts, and polls run the script too.
    """

    def __init__(self, page):
        self.requests = 0  # for a run of the script, by the user
        self.answered = 0
        self.session = ""  # Streamlit's ID of the session that ran the script last
        self._fragment = ""  # the part of the page that the last request was for; empty for all of it
        self._answering = 0
        self._page = page
        page.on("websocket", self._follow)

    def _follow(self, websocket):
        websocket.on("framesent", self._sent)
        websocket.on("framereceived", self._received)

    def _sent(self, frame):
        message = BackMsg.FromString(frame)
        if message.HasField("rerun_script") and not message.rerun_script.is_auto_rerun:
            self.requests += 1
            self._fragment = message.rerun_script.fragment_id

    def _received(self, frame):
        message = ForwardMsg.FromString(frame)
        if message.HasField("new_session"):  # Streamlit's name for the start of a run
            self.session = message.new_session.initialize.session_id
            fragments = message.metadata.run.fragment_ids
            if not fragments or self._fragment in fragments:
                self._answering = self.requests
        interrupted = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
        if message.HasField("script_finished") and not interrupted:
            self.answered = self._answering

    def wait_for_answer(self, request):
        """Wait for the end of a run that began after the request with this number, and after any later."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.answered < max(request, self.requests):
            if time.monotonic() > deadline:
                raise TimeoutError("Still waiting for the script to run")
            self._page.wait_for_timeout(10)  # lets frames arrive, on this WebSocket or on the next


class Tab:
    """One user's browser tab, on a laptop's screen."""

    def __init__(self, browser, url, **options):
        self.context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        self.context.set_default_timeout(PATIENCE_SECONDS * 1000)
        self.requested = []
        self.context.on("request", lambda request: self.requested.append(request.url))
        self._open(url)

    def _open(self, url):
        self.page = self.context.new_page()
        self.page.on("websocket", lambda websocket: self.requested.append(websocket.url))
        self.connection = Connection(self.page)
        self.page.goto(url)

    def beside(self, url):
        """Another tab of the same browser."""
        other = copy.copy(self)
        other._open(url)
        return other

    def close(self):
        self.context.close()

    def foreign_requests(self, url):
        """What this browser asked for, apart from the dashboard at `url`."""
        assert self.requested
        own = (url, url.replace("http", "ws"), f"blob:{url}", "data:")
        return [address for address in self.requested if not address.startswith(own)]

    def part(self, key):
        """The element or container with this key, whatever the version number of a bound widget."""
        return self.page.locator(f':is(.st-key-{key}, [class*="st-key-{key}--"]):not([data-retained])')

    def button(self, name):
        return self.page.get_by_role("button", name=name).locator("visible=true")

    def settle(self):
        """Wait until the script has ended, and all that it sent is drawn."""
        self.page.evaluate(UNTIL_DRAWN, PATIENCE_SECONDS)

    @contextmanager
    def redraw(self):
        """Around an action that makes the script run: wait for that run, and for the page to be drawn."""
        self.settle()
        request = self.connection.requests + 1
        yield
        self.connection.wait_for_answer(request)
        self.settle()

    def click(self, button):
        with self.redraw():
            self.button(button).click()

    def go(self, page):
        with self.redraw():
            self.page.get_by_test_id("stTopNavLink").filter(has_text=page).locator("visible=true").click()

    def view(self, name):
        with self.redraw():
            self.page.get_by_role("tab", name=name).click()

    def unfold(self, title):
        with self.redraw():
            self.page.locator("summary").filter(has_text=title).click()

    def drop(self, files, box=0):
        """Put files into an upload box of the Data page."""
        uploader = self.page.get_by_test_id("stFileUploader").nth(box)
        expect(uploader.get_by_role("button").first).to_be_enabled()
        with self.redraw():
            uploader.locator("input[type=file]").set_input_files(files)

    def upload(self, blues, *genetics, kind=None, purpose="Another data set"):
        """Fill in the form on the Data page and have the files read."""
        self.drop(blues)
        for file in genetics:
            self.drop(file, box=1)
        for choice in filter(None, [kind, self.page.get_by_text(purpose, exact=True).count() and purpose]):
            with self.redraw():
                self.page.get_by_text(choice, exact=True).click()
        self.click("Read the files")

    def load(self, blues, *genetics, **options):
        """From the first screen to a result."""
        self.upload(blues, *genetics, **options)
        self.select_for_all()

    def select_for_all(self):
        self.click("All higher")
        self.click("Select lines")
        self.wait_for_result()

    def wait_for_result(self):
        expect(self.button("Selected lines (CSV)")).to_be_enabled()
        self.settle()

    def wait_for_proof(self):
        self.wait_for_result()
        expect(self.part("proof")).to_contain_text("Proven best")
        self.settle()

    def wait_for_frontier(self):
        expect(self.part("frontier-note")).to_contain_text("Frontier")
        expect(self.part("choices")).not_to_contain_text("…")
        self.settle()

    def click_on_frontier(self, point, curve=0, key="frontier"):
        """Click a point once. Wait for the proof and for every curve first.

        Whenever the chart changes, Streamlit replaces it, and drops a click that was made on the old one.
        """
        chart = self.part(key)
        marker = chart.locator(".trace").nth(curve).locator(".point").nth(point)
        # Plotly takes a click to mean the point whose label it shows. A layer over the points gets the mouse.
        marker.hover(force=True)
        expect(chart.locator(".hovertext")).to_be_visible()
        with self.redraw():
            self.page.mouse.down()
            self.page.mouse.up()

    def type_into(self, key, value):
        box = self.part(key).locator("input")
        with self.redraw():
            box.fill(str(value))
            box.press("Enter")

    def slide(self, key, button="ArrowRight"):
        with self.redraw():
            self.part(key).get_by_role("slider").press(button)

    def download(self, label):
        with self.page.expect_download() as started:
            self.button(label).click()
        return Path(started.value.path()).read_bytes()

    def selected_lines(self):
        rows = list(csv.reader(io.StringIO(self.download("Selected lines (CSV)").decode("utf-8-sig"))))
        return [row[0] for row in rows[1:]]
