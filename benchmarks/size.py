"""Time and peak memory from file to answer, with its quick bound, at the sizes that QPMSI is built for.

    python -m benchmarks.size [--data FOLDER] [--only TEXT]

Each case runs in a fresh Python process, so its time includes start-up and imports. The solver's kernels are
compiled beforehand, as they are after the first ever run. The large inputs are simulated in a temporary
folder (up to 0.5 GiB at a time); the public ones are skipped if FOLDER does not hold them.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.command import ROOT, parser_for

Dosages = NDArray[np.int8]  # (lines, markers); -1 is a missing call

# The child reports its own peak. On Linux, getrusage would include what it inherited from this process.
MEASURE = """
import json, re, sys, time
import qpmsi_core as qpmsi

settings = qpmsi.Settings(maximize="all", **json.loads(sys.argv[3]))
start = time.perf_counter()
population = qpmsi.load(sys.argv[1], markers=sys.argv[2])
read = time.perf_counter()
from qpmsi_core.problem import candidates_for
candidates = candidates_for(population, settings)
built = time.perf_counter()
selection = qpmsi.select(population, settings, time_limit=0)
selected = time.perf_counter()
selection.gain_kept
priced = time.perf_counter()
if sys.platform == "linux":
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
elif sys.platform == "win32":
    peak = __import__("psutil").Process().memory_info().peak_wset
else:
    peak = __import__("resource").getrusage(0).ru_maxrss
print(json.dumps({
    "lines": len(candidates.lines), "markers": candidates.marker_counts["read"], "peak": peak,
    "read": read - start, "G": built - read, "select": selected - built, "price": priced - selected,
    "gap": selection.gap,
}))
"""


@dataclass(frozen=True)
class Case:
    name: str
    size: int
    seconds: float
    gibibytes: float
    files: Callable[[Path], tuple[Path, Path]]  # given a scratch folder, the trait and marker files


def simulate(lines: int, markers: int) -> tuple[Dosages, NDArray[np.float64]]:
    """Families of about 100 F4 lines from crosses among 40 founders, and four correlated traits.

    Each line is a mosaic of its two parents, with 20 crossovers, 1 segment in 8 heterozygous and 2% of
    calls missing. Traits come from 300 of the markers and have a heritability of one half.
    """
    random = np.random.default_rng(lines)
    founders = (random.random((40, markers)) < random.uniform(0.05, 0.95, markers)).astype(np.int8)
    crosses = [random.choice(40, 2, replace=False) for _ in range(max(1, lines // 100))]
    dosages = np.empty((lines, markers), dtype=np.int8)
    for line in range(lines):
        first, second = founders[crosses[line % len(crosses)]]
        lengths = np.diff([0, *np.sort(random.integers(markers, size=20)), markers])
        copies = np.repeat(random.choice(3, len(lengths), p=[7 / 16, 1 / 8, 7 / 16]).astype(np.int8), lengths)
        dosages[line] = copies * first + (2 - copies) * second
    effects = random.normal(size=(300, 4)) @ np.array(
        [[1, -0.4, 0.3, 0], [0, 1, 0, 0.2], [0, 0, 1, 0], [0, 0, 0, 1]]
    )
    genetic = dosages[:, random.choice(markers, 300, replace=False)] @ effects
    for row in dosages:
        row[random.integers(markers, size=markers // 50)] = -1
    return dosages, genetic / genetic.std(axis=0) + random.normal(size=genetic.shape)


def spelled(dosages: Dosages, codes: list[bytes]) -> Iterator[bytes]:
    """Each row as text; `codes` are for 0, 1, 2 and missing, each with its leading separator."""
    words = np.array(codes)
    return (words[row].tobytes().replace(b"\0", b"") + b"\n" for row in dosages)


def write_csv(folder: Path, lines: list[str], dosages: Dosages) -> Path:
    with (folder / "markers.csv").open("wb") as file:
        file.write(",".join(["Line", *(f"S1_{at}" for at in range(dosages.shape[1]))]).encode() + b"\n")
        for line, calls in zip(lines, spelled(dosages, [b",0", b",1", b",2", b",NA"]), strict=True):
            file.write(line.encode() + calls)
    return folder / "markers.csv"


def write_vcf(folder: Path, lines: list[str], dosages: Dosages) -> Path:
    header = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *lines]
    with (folder / "markers.vcf").open("wb") as file:
        file.write(b"##fileformat=VCFv4.3\n" + "\t".join(header).encode() + b"\n")
        for at, calls in enumerate(spelled(dosages.T, [b"\t0/0", b"\t0/1", b"\t1/1", b"\t./."]), 1):
            file.write(f"1\t{at}\tS1_{at}\tA\tG\t.\tPASS\t.\tGT".encode() + calls)
    return folder / "markers.vcf"


def write_plink(folder: Path, lines: list[str], dosages: Dosages) -> Path:
    from bed_reader import to_bed

    to_bed(folder / "markers.bed", np.where(dosages < 0, np.int8(-127), dosages), properties={"iid": lines})
    return folder / "markers.bed"


def simulated(
    lines: int, markers: int, write: Callable[[Path, list[str], Dosages], Path]
) -> Callable[[Path], tuple[Path, Path]]:
    def files(folder: Path) -> tuple[Path, Path]:
        dosages, traits = simulate(lines, markers)
        names = [f"SIM-{line:05}" for line in range(lines)]
        rows = (
            ",".join([name, *(f"{value:.4f}" for value in row)])
            for name, row in zip(names, traits, strict=True)
        )
        (folder / "blues.csv").write_text("\n".join(["Line,T1,T2,T3,T4", *rows]) + "\n")
        return folder / "blues.csv", write(folder, names, dosages)

    return files


def cases(data: Path) -> list[Case]:
    def public(name: str) -> Callable[[Path], tuple[Path, Path]]:
        return lambda _: (data / name / "blues.csv", data / name / "markers.csv.gz")

    wide = {"CSV": write_csv, "VCF": write_vcf, "PLINK": write_plink}
    return [
        Case("indica", 33, 3, 0.6, public("indica")),
        Case("soynam", 100, 10, 1.5, public("soynam")),
        *(
            Case(f"simulated wide {kind}", 100, 30, 2, simulated(1_000, 100_000, write))
            for kind, write in wide.items()
        ),
        Case("simulated tall CSV", 200, 120, 4, simulated(20_000, 10_000, write_csv)),
    ]


def run_python(code: str, *arguments: object, folder: Path = ROOT) -> str:
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure_process(blues: Path, markers: Path, **settings: Any) -> tuple[float, dict[str, Any]]:
    """The seconds from starting Python to the answer, and what the process reports."""
    start = time.perf_counter()
    result = json.loads(run_python(MEASURE, blues, markers, json.dumps(settings)))
    return time.perf_counter() - start, result


def measure(case: Case) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        blues, markers = case.files(Path(folder))
        if not markers.exists():
            return [case.name, "skipped: no public data"]
        seconds, result = measure_process(blues, markers, size=case.size)
    peak = result["peak"] / 2**30
    return [
        case.name,
        f"{result['lines']:,} x {result['markers']:,}",
        str(case.size),
        *(f"{result[step]:.1f}" for step in ("read", "G", "select", "price")),
        f"{seconds:.1f} ({case.seconds})",
        f"{peak:.2f} ({case.gibibytes})",
        "undefined" if result["gap"] is None else f"{result['gap']:.2%}",
        "met" if seconds <= case.seconds and peak <= case.gibibytes else "MISSED",
    ]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", default="", help="run the cases whose name has this text")
    arguments = parser.parse_args()
    run_python("from qpmsi_core.solver import warm_up; warm_up()")
    heads = [
        "input",
        "lines x markers",
        "s",
        "read, s",
        "G, s",
        "select, s",
        "predicted share, s",
        "total, s (target)",
        "peak, GiB (target)",
        "gap",
        "targets",
    ]
    print("|", " | ".join(heads), "|\n" + "| --- " * len(heads) + "|")
    for case in cases(arguments.data.resolve()):
        if arguments.only.lower() in case.name.lower():
            print("|", " | ".join(measure(case)), "|", flush=True)


if __name__ == "__main__":
    main()
