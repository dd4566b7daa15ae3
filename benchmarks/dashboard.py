"""Measures the dashboard in Chromium: the redraw when k moves, then five users at once.

    python -m benchmarks.dashboard [--moves 200] [--only redraw|users]

The redraw uses the wheat data in QPMSI_DATA, or the simulated example if they are absent. The five users
each get a simulated population. The browser runs on the same machine, and shares its processors.
Where a move is slow, the stacks of the server's threads are printed at the end (not on Windows).
"""

import argparse
import os
import signal
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil

from qpmsi_core.example import example_files
from tests.pages.browser import ROOT, Tab, chromium, serve
from tests.pages.populations import write_population

USERS = 5
SLOW_SECONDS = 3
STACK_SIGNAL = getattr(signal, "SIGUSR1", None)
PRINT_STACKS_ON_SIGNAL = (
    f"import faulthandler; faulthandler.register({int(STACK_SIGNAL)})" if STACK_SIGNAL else ""
)
IDLE_SHARE = 0.05  # of one processor
# Runs in the page. A redraw lasts from the press on the slider to the first frame in which the script has
# ended, the frontier marks the slider's k, and the chart of gains is drawn.
STOPWATCH = """() => {
    const one = (selector) => document.querySelector(selector);
    const plot = (key) => one(`.st-key-${key} .js-plotly-plot`);
    const tops = () => ['trade-off', 'figures', 'details'].map(
        (key) => one(`.st-key-${key}`).getBoundingClientRect().top);
    const marked = () => plot('frontier')?.data?.find(
        (trace) => trace.name === 'This selection')?.customdata[0][0];
    window.redraw = new Promise((finish) => document.addEventListener('pointerdown', (press) => {
        const before = marked(), places = tops();
        let jump = 0;
        const check = () => {
            jump = Math.max(jump, ...tops().map((top, at) => Math.abs(top - places[at])));
            const k = Number(one('.st-key-trade-off [data-testid=stSliderThumbValue]').textContent);
            const drawn = k !== before && marked() === k && plot('frontier').querySelector('.point')
                && plot('gains')?.querySelector('.point') && one('[data-test-script-state=notRunning]');
            if (drawn) finish({seconds: (performance.now() - press.timeStamp) / 1000, jump});
            else requestAnimationFrame(check);
        };
        requestAnimationFrame(check);
    }, {once: true, capture: true}));
}"""


def move_k(tab: Tab, move: int) -> None:
    """Click the slider at the next place of a sweep that skips stops."""
    track = tab.part("k-slider").bounding_box()
    thumb = tab.part("k-slider").get_by_test_id("stSliderThumbValue").bounding_box()
    share = 0.05 + 0.9 * (move * 0.382 % 1)
    if abs(track["x"] + share * track["width"] - thumb["x"] - thumb["width"] / 2) < 0.08 * track["width"]:
        share = 0.05 + (share + 0.4) % 0.9
    tab.page.evaluate(STOPWATCH)
    tab.page.mouse.click(track["x"] + share * track["width"], thumb["y"] + thumb["height"] + 6)


def last_redraw(tab: Tab) -> dict[str, float]:
    return tab.page.evaluate(
        "Promise.race([window.redraw, new Promise((_, fail) => setTimeout(fail, 120000, 'no redraw'))])"
    )


@contextmanager
def stacks_if_slow(server: psutil.Process) -> Iterator[None]:
    """Have the server log its threads' stacks if the block is slow. That works even if Python is locked."""
    timer = threading.Timer(SLOW_SECONDS, lambda: STACK_SIGNAL and server.send_signal(STACK_SIGNAL))
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def summary(redraws: list[dict[str, float]]) -> str:
    seconds = sorted(redraw["seconds"] for redraw in redraws)
    return (
        f"{len(seconds)} moves: median {statistics.median(seconds):.2f} s, "
        f"90th percentile {seconds[int(0.9 * (len(seconds) - 1))]:.2f} s, slowest {seconds[-1]:.2f} s; "
        f"largest jump of the page {max(redraw['jump'] for redraw in redraws):.0f} px"
    )


def measure_redraw(browser: Any, url: str) -> None:
    wheat = Path(os.environ.get("QPMSI_DATA", ROOT.parent / "shared" / "data")) / "wheat"
    files = (wheat / "blues.csv", wheat / "markers.csv") if wheat.is_dir() else example_files()
    tab = Tab(browser, url)
    tab.load(*files)
    tab.wait_for_frontier()
    redraws = []
    for move in range(30):
        move_k(tab, move)
        redraws.append(last_redraw(tab))
        tab.page.wait_for_timeout(1000)  # long enough for the proof to begin, as it would for a user
    print(f"Moving k on {'wheat' if wheat.is_dir() else 'the simulated example'}, {summary(redraws)}")
    tab.close()


def measure_users(browser: Any, url: str, server: psutil.Process, folder: Path, moves: int) -> None:
    tabs = [Tab(browser, url) for _ in range(USERS)]
    for user, tab in enumerate(tabs):
        tab.load(*write_population(folder, f"user{user}", lines=600, markers=1000, seed=user))
    for tab in tabs:
        tab.wait_for_frontier()
    redraws, memory, proving = [], [], 0
    for turn in range(moves // USERS):
        for tab in tabs:
            move_k(tab, turn)
        with stacks_if_slow(server):
            redraws += [last_redraw(tab) for tab in tabs]
        tabs[0].page.wait_for_timeout(1000)
        proving += any("Proving" in tab.part("proof").inner_text() for tab in tabs)
        memory.append(server.memory_info().rss / 2**20)
    print(f"{USERS} tabs moving k at once, {summary(redraws)}")
    print(f"Proofs were under way after {proving} of {len(memory)} rounds.")
    samples = ", ".join(f"{size:.0f}" for size in memory[:: -max(1, len(memory) // 8)][::-1])
    print(f"Server memory in MiB, at even steps over the moves: {samples}")
    foreign = sum(
        not line.startswith(f"user{user}-") for user, tab in enumerate(tabs) for line in tab.selected_lines()
    )
    print(f"Lines of another user in a tab's download: {foreign}")
    measure_ending(tabs, server)


def measure_ending(tabs: list[Tab], server: psutil.Process) -> None:
    for tab in tabs:
        tab.type_into("k-box", 7.5)  # a hard proof
        tab.wait_for_result()
    busy = server.cpu_percent(2)
    for tab in tabs:
        tab.close()
    closed = time.monotonic()
    while server.cpu_percent(0.5) > 100 * IDLE_SHARE and time.monotonic() - closed < 120:
        pass
    seconds = time.monotonic() - closed
    print(f"Server at {busy:.0f}% of a processor with the tabs open; idle {seconds:.1f} s after they closed.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--moves", type=int, default=200, help="moves of k over all five tabs")
    parser.add_argument("--only", choices=["redraw", "users"])
    arguments = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as name,
        serve(Path(name) / "server.log", first=PRINT_STACKS_ON_SIGNAL) as (url, server),
        chromium() as browser,
    ):
        try:
            if arguments.only != "users":
                measure_redraw(browser, url)
            if arguments.only != "redraw":
                measure_users(browser, url, psutil.Process(server.pid), Path(name), arguments.moves)
        finally:
            log = (Path(name) / "server.log").read_text(errors="replace")
            print(log if "most recent call" in log else "The server logged no stacks.")


if __name__ == "__main__":
    main()
