"""Time and memory from a pedigree file to a selection.

    python -m benchmarks.pedigree [--data FOLDER]

The trait values are simulated. Each case runs in a new process, with the kernels compiled.
"""

import json
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.command import parser_for, row
from benchmarks.size import run_python
from qpmsi_core.read.parts import Input
from qpmsi_core.read.pedigrees.columns import pedigree_table
from qpmsi_core.read.pedigrees.family_tree import read_pedigree
from qpmsi_core.read.size_limits import MAX_GENERATIONS
from qpmsi_core.read.tables.rows import FileOptions, Table
from qpmsi_core.settings import LoadOptions

CANDIDATES = 2_000
MEASURE = """
import json, resource, sys, time
import qpmsi_core as qpmsi

start = time.perf_counter()
population = qpmsi.load(sys.argv[1], pedigree=sys.argv[2], inbred="yes")
population.candidates()
related = time.perf_counter() - start
qpmsi.select(population, maximize="all", time_limit=0)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([len(population.relatedness.data.parents), related, peak]))
"""


def soybase_lines(file: Path) -> list[str]:
    """Draw lines at random, apart from those that descend from the file's two loops."""
    (table,) = Input(file, file.name).parts(FileOptions(LoadOptions(), "marker"))
    assert isinstance(table, Table)
    source = pedigree_table(table)
    ids, *parent_columns = source.columns
    tree = read_pedigree(source, ids, parent_columns)
    parents = np.array(tree.parents)
    is_sound = np.append(np.zeros(len(parents), bool), True)  # the last stands for an unknown parent
    for _ in range(MAX_GENERATIONS):
        is_sound[:-1] = is_sound[parents].all(axis=1)
    sound = {line for line, flag in zip(tree.lines, is_sound, strict=False) if flag}
    names = [line for line in source.columns[ids] if line in sound]
    return np.random.default_rng(0).choice(names, CANDIDATES, replace=False).tolist()


def closed_population(file: Path, generations: int) -> list[str]:
    """Write a simulated pedigree in which the lines of each generation are crossed at random."""
    random, rows = np.random.default_rng(0), []
    for generation in range(1, generations + 1):
        pairs = random.integers(CANDIDATES, size=(CANDIDATES, 2))
        rows += [
            (f"G{generation}_{n}x", *(f"G{generation - 1}_{each}x" for each in pair))
            for n, pair in enumerate(pairs)
        ]
    pd.DataFrame(rows, columns=["Line", "Mother", "Father"]).to_csv(file, index=False)
    return [line for line, *_ in rows[-CANDIDATES:]]


def cases(data: Path, folder: Path) -> Iterator[tuple[str, Path, Sequence[str]]]:
    if (soybase := data / "pedigrees" / "soybase_parentage.tsv").exists():
        yield "soybase", soybase, soybase_lines(soybase)
    yield "simulated, 25 generations", folder / "deep.csv", closed_population(folder / "deep.csv", 25)


def main() -> None:
    data = parser_for(__doc__).parse_args().data.resolve()
    run_python("from qpmsi_core.solver import warm_up; warm_up()")
    row("pedigree", "candidates", "with ancestors", "read and A, s", "total, s", "peak, GiB")
    row(*["---"] * 6)
    with tempfile.TemporaryDirectory() as folder:
        for name, pedigree, lines in cases(data, Path(folder)):
            traits = pd.DataFrame(
                np.random.default_rng(0).normal(size=(len(lines), 2)), lines, ["Yield", "Oil"]
            )
            traits.to_csv(blues := Path(folder) / "blues.csv", index_label="Line")
            start = time.perf_counter()
            count, related, peak = json.loads(run_python(MEASURE, blues, pedigree))
            total = time.perf_counter() - start
            row(
                name, f"{len(lines):,}", f"{count:,}", f"{related:.1f}", f"{total:.1f}", f"{peak / 2**30:.2f}"
            )


if __name__ == "__main__":
    main()
