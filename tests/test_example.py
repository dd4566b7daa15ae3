import subprocess
import sys

import pandas as pd

import qpmsi_core as qpmsi
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files


def test_the_script_writes_the_files_that_are_shipped(tmp_path):
    subprocess.run([sys.executable, example_files()[0].with_name("simulate.py"), tmp_path], check=True)
    shipped = sorted(example_files()[0].parent.glob("*.csv"))
    assert [path.name for path in shipped] == sorted(path.name for path in tmp_path.iterdir())
    for path in shipped:
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / path.name), pd.read_csv(path))


def test_it_loads_without_a_warning():
    population = qpmsi.example_population()
    assert len(population.lines) == 300
    assert population.default_traits == ("Yield_t_ha", "Protein_pct", "Kernel_weight_mg", "Rust_pct")
    assert [note.text for note in population.notes if note.warning] == []


def test_k_and_the_floors_matter():
    def chosen(**changes):
        return qpmsi.select(qpmsi.example_population(), EXAMPLE_SETTINGS, time_limit=0, **changes)

    baseline, default, more_protein = chosen(k=0), chosen(), chosen(min_gain={"Protein_pct": 50})
    assert default.metrics.V < baseline.metrics.V / 2
    assert default.metrics.M > 0.8 * baseline.metrics.M
    assert len(set(more_protein.lines) - set(default.lines)) >= 5
