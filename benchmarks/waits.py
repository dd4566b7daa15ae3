"""The waits for a frontier, for gene diversity and for predictions, in Python and on the page.

    python -m benchmarks.waits [--data FOLDER] [--beside CHECKOUT] [--only python|tall|page]

Each wait is measured in a new process or on a new server, with the default size and the kernels compiled.
CHECKOUT is a folder with another version of QPMSI, which is measured in turn with this one.
"""

import itertools
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.command import ROOT, parser_for, row
from benchmarks.size import run_python, simulated, write_plink
from tests.pages.browser import Tab, chromium, serve

CALLS = {
    "frontier": "qpmsi.frontier(population, maximize='all')",
    "gene diversity": "qpmsi.select(population, maximize='all', measure='diversity', time_limit=0)",
    "predictions": "qpmsi.select(population, maximize='all', predict=True, k=0, time_limit=0)",
}
TIMED = """
import sys, time
import qpmsi_core as qpmsi

population = qpmsi.load(sys.argv[1], markers=sys.argv[2])
qpmsi.select(population, maximize="all", time_limit=0)
start = time.perf_counter()
{call}
print(time.perf_counter() - start)
"""
TALL_LINES, TALL_MARKERS = (10_000, 20_000), 4_000
READING_SECONDS = 4  # on the first screen, before the click
POINTS_AROUND_K = """() => {
    const traces = document.querySelector('.st-key-frontier .js-plotly-plot')?.data ?? [];
    const ks = traces.find((trace) => trace.name.startsWith('Frontier'))?.customdata.map(([k]) => k) ?? [];
    return ks.some((k) => 0 < k && k < 1) && ks.some((k) => k > 1);
}"""
MARKS_DIVERSITY = """() => document.querySelector('.st-key-frontier .js-plotly-plot')?.data?.some(
    (trace) => trace.name === 'This selection' && trace.customdata[0][1] === 'diversity')"""


def public_files(data: Path, name: str) -> tuple[Path, Path]:
    return data / name / "blues.csv", next((data / name).glob("markers.csv*"))


def python_row(name: str, call: str, files: tuple[Path, Path], checkouts: list[Path]) -> None:
    seconds = [float(run_python(TIMED.format(call=call), *files, folder=each)) for each in checkouts]
    row(name, *(f"{each:.1f}" for each in seconds))


def measure_python(data: Path, checkouts: list[Path]) -> None:
    for name, call in CALLS.items():
        python_row(f"soynam: {name}", call, public_files(data, "soynam"), checkouts)
    python_row("wheat: frontier", CALLS["frontier"], public_files(data, "wheat"), checkouts)


def measure_tall(checkouts: list[Path]) -> None:
    for lines in TALL_LINES:
        with tempfile.TemporaryDirectory() as folder:
            files = simulated(lines, TALL_MARKERS, write_plink)(Path(folder))
            for size, name in itertools.product((200, lines // 10), ("frontier", "gene diversity")):
                call = CALLS[name].replace("population", f"population, size={size}")
                python_row(f"{lines:,} simulated lines, s = {size:,}: {name}", call, files, checkouts)


def page_waits(browser: Any, url: str, files: tuple[Path, Path]) -> Iterator[tuple[str, float]]:
    tab = Tab(browser, url)
    tab.button("Try the example").wait_for()
    tab.page.wait_for_timeout(1000 * READING_SECONDS)
    start = time.perf_counter()
    tab.button("Try the example").click()
    tab.part("frontier").locator(".point").first.wait_for()
    yield "Try the example, on a new server: to the result and its charts", time.perf_counter() - start
    tab.part("frontier-note").get_by_text("Frontier").wait_for()
    yield "The same, to the whole frontier", time.perf_counter() - start
    tab.close()
    tab = Tab(browser, url)
    tab.upload(*files)
    tab.click("All higher")
    tab.button("Select lines").click()
    tab.button("Selected lines (CSV)").wait_for()
    start = time.perf_counter()
    tab.page.wait_for_function(POINTS_AROUND_K, polling=50)
    yield "soynam: from the result to points on both sides of k", time.perf_counter() - start
    tab.part("frontier-note").get_by_text("Frontier").wait_for()
    yield "soynam: from the result to the whole frontier", time.perf_counter() - start
    start = time.perf_counter()
    tab.page.get_by_test_id("stSidebar").get_by_text("Gene diversity", exact=True).click()
    tab.page.wait_for_function(MARKS_DIVERSITY, polling=50)
    yield "soynam: then switching to gene diversity", time.perf_counter() - start
    tab.close()


def measure_page(data: Path, checkouts: list[Path]) -> None:
    columns = []
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for checkout in checkouts:
            with serve(Path(folder) / "server.log", folder=checkout) as (url, _):
                columns.append(dict(page_waits(browser, url, public_files(data, "soynam"))))
    for name in columns[0]:
        row(name, *(f"{column[name]:.1f}" for column in columns))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    parser.add_argument("--only", choices=["python", "tall", "page"])
    arguments = parser.parse_args()
    data, checkouts = arguments.data.resolve(), [ROOT, *filter(None, [arguments.beside])]
    for checkout in checkouts:
        run_python("from qpmsi_core.solver import warm_up; warm_up()", folder=checkout)
    row("wait", *["seconds", "beside"][: len(checkouts)])
    row(*["---"] * (1 + len(checkouts)))
    if arguments.only in (None, "python") and data.is_dir():
        measure_python(data, checkouts)
    if arguments.only in (None, "tall"):
        measure_tall(checkouts)
    if arguments.only in (None, "page") and data.is_dir():
        measure_page(data, checkouts)


if __name__ == "__main__":
    main()
