"""Time and peak memory for a large trial file: from file to answer, and to the refusal of one past the limit.
The trial is also read as ten files. A table of BLUEs gives the times of the frontier and of gene diversity.

    python -m benchmarks.reading [--against CHECKOUT] [--repeats 3]

Each run is a fresh Python process, so its time includes start-up and imports. With CHECKOUT, the folder of
another version runs on the same simulated files, in turn with this one. The quickest run of each counts.
"""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.command import ROOT, parser_for, row
from benchmarks.size import run_python, simulate, simulated, write_csv

LINES, ENVIRONMENTS, REPLICATES, TRAITS, MARKERS = 5_000, 30, 2, 17, 1_000
YEARS = 10
COPIES = 4  # of the trial's 6 million cells, which pass the limit of 20 million

SELECT = """
try:
    population = qpmsi.load(sys.argv[2:], markers=sys.argv[1], environment_column="Site")
    settings = qpmsi.Settings(traits=["Trait_A", "Trait_B"], minimize=["Trait_B"], size=50, k=1)
    outcome = f"objective {qpmsi.select(population, settings, time_limit=0).objective:.4f}"
except qpmsi.InputError as error:
    outcome = "refused" if "limit of" in str(error) else str(error)
"""
_BLUES = """
population = qpmsi.load(sys.argv[1], markers=sys.argv[2])
goal = {"traits": ["T1", "T2", "T3", "T4"], "size": 100}
"""
FRONTIER = _BLUES + 'outcome = f"{len(qpmsi.frontier(population, **goal).points)} points"'
DIVERSITY = _BLUES + 'outcome = qpmsi.select(population, measure="diversity", time_limit=0, **goal).method'
MEASURE = """
import json, re, sys
import qpmsi_core as qpmsi
WORK
if sys.platform == "linux":
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
elif sys.platform == "win32":
    peak = __import__("psutil").Process().memory_info().peak_wset
else:
    peak = __import__("resource").getrusage(0).ru_maxrss
print(json.dumps({"outcome": outcome, "peak": peak}))
"""


def write_files(folder: Path) -> tuple[Path, Path, Path]:
    """Return a trial with 2% of its values missing, the same trial several times over, and its markers."""
    random = np.random.default_rng(0)
    names = np.array([f"SIM-{line:05}" for line in range(LINES)])
    sites, replicates, lines = np.indices((ENVIRONMENTS, REPLICATES, LINES)).reshape(3, -1)
    lines = random.permuted(lines.reshape(-1, LINES), axis=1).ravel()
    plots = pd.DataFrame({"Line": names[lines], "Site": [f"S{at}" for at in sites], "Rep": replicates + 1})
    for trait in range(TRAITS):
        values = random.normal(size=LINES)[lines] + random.normal(size=ENVIRONMENTS)[sites]
        values = 50 + 5 * (values + random.normal(size=len(lines)))
        plots[f"Trait_{chr(ord('A') + trait)}"] = np.where(random.random(len(lines)) < 0.02, np.nan, values)
    header, body = plots.to_csv(index=False, float_format="%.3f", lineterminator="\n").split("\n", 1)
    trial, too_large = folder / "trial.csv", folder / "too_large.csv"
    trial.write_text(f"{header}\n{body}")
    too_large.write_text(f"{header}\n{body * COPIES}")
    return trial, too_large, write_csv(folder, names.tolist(), simulate(LINES, MARKERS)[0])


def yearly_files(trial: Path) -> list[Path]:
    """Split the trial by its sites, into files that each stand for a year."""
    plots = pd.read_csv(trial, dtype=str)
    paths = [trial.with_name(f"trial_{2020 + year}.csv") for year in range(YEARS)]
    for year, rows in plots.groupby(plots["Site"].str[1:].astype(int) % YEARS):
        rows.to_csv(paths[int(str(year))], index=False)
    return paths


def measure(work: str, *arguments: object, checkout: Path = ROOT) -> dict[str, Any]:
    """Run code that sets `outcome` in a new process. Return that, with the seconds and the peak memory."""
    start = time.perf_counter()
    result = json.loads(run_python(MEASURE.replace("WORK", work), *arguments, folder=checkout))
    return {**result, "seconds": time.perf_counter() - start}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--against", type=Path, help="the folder of another version")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    checkouts = [ROOT, *([arguments.against.resolve()] if arguments.against else [])]
    for checkout in checkouts:
        run_python("from qpmsi_core.solver import warm_up; warm_up()", folder=checkout)
    rows = LINES * ENVIRONMENTS * REPLICATES
    row("case", "version", "s", "peak, GiB", "outcome")
    row(*["---"] * 5)
    with tempfile.TemporaryDirectory() as folder:
        trial, too_large, markers = write_files(Path(folder))
        (Path(folder) / "blues").mkdir()
        blues = simulated(LINES, MARKERS, write_csv)(Path(folder) / "blues")
        cases = {
            f"{rows:,} x {TRAITS + 3}": (SELECT, [markers, trial], checkouts),
            f"the same in {YEARS} files": (SELECT, [markers, *yearly_files(trial)], [ROOT]),
            f"{COPIES * rows:,} x {TRAITS + 3}": (SELECT, [markers, too_large], checkouts),
            f"frontier of {LINES:,} lines": (FRONTIER, [*blues], checkouts),
            "gene diversity at its suggested k": (DIVERSITY, [*blues], checkouts),
        }
        for name, (work, files, versions) in cases.items():
            runs = [
                [measure(work, *files, checkout=each) for each in versions] for _ in range(arguments.repeats)
            ]
            for checkout, results in zip(versions, zip(*runs, strict=True), strict=True):
                best = min(results, key=lambda result: result["seconds"])
                row(
                    name,
                    checkout.name,
                    f"{best['seconds']:.1f}",
                    f"{best['peak'] / 2**30:.2f}",
                    best["outcome"],
                )


if __name__ == "__main__":
    main()
