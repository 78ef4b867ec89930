#!/usr/bin/python3
"""Holds the paper's cases to tables of errors, and checks mass and ranks."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402
from paper import CASES, DEGREE, STAGES, return_error  # noqa: E402


def compare(table_file: Path, case: str, work: Path) -> None:
    """Compares each column error_t<time> of a table, where it exceeds 1e-10.
    """
    table = output.read_table(table_file)
    deviations = []
    for row in range(len(table["degree"])):
        settings: dict[str, object] = {DEGREE: int(table["degree"][row])}
        if "stages" in table:
            settings[STAGES] = int(table["stages"][row])
        if "cells_per_direction" in table:
            cells = int(table["cells_per_direction"][row])
            settings["Mesh/Cells"] = f"{cells}, {cells}"
        ours = output.read_diagnostics(
            output.run(CASES / case, work, settings))
        for name, column in table.items():
            if name.startswith("error_t") and column[row] > 1e-10:
                found = np.interp(float(name.removeprefix("error_t")),
                                  ours["time"], ours["l2_error"])
                deviations.append(abs(found / column[row] - 1))
                if not deviations[-1] <= 0.01:
                    print(f"{settings}, {name}: {found} for {column[row]}")
    print(f"{table_file.name}: {len(deviations)} entries, "
          f"within {max(deviations):.3%}", flush=True)
    assert np.max(deviations) <= 0.01


def mass(work: Path) -> None:
    loose = {"Solver/Type": "krylov", "Solver/Tolerance": 1e-6}
    for case in "sine_bell_p0.prm", "sine_bell_p9.prm":
        for settings in {}, loose:
            masses = output.read_diagnostics(
                output.run(CASES / case, work, settings))["mass"]
            drift = np.abs(masses - masses[0]).max()
            print(f"{case} {settings}: mass drift {drift:.1e}", flush=True)
            assert drift <= 1e-14


def ranks(work: Path) -> None:
    """Compares the whole field, and lets the vortex return."""
    for cells in "4, 4", "1, 4", "2, 1", "1, 1":
        fields = []
        for n in 1, 2, 3:
            snapshot = output.read_snapshot(output.run(
                CASES / "vortex.prm", work, ranks=n, settings={
                    "Mesh/Cells": cells, "Output/Field degree": 10,
                    "Time/End time": 20 if cells == "4, 4" else 2}), 2)
            assert output.read_summary(work)["ranks"] == n
            centres = snapshot.points.mean(axis=(1, 2)) @ [1, np.pi, 0]
            fields.append(snapshot.values[np.argsort(centres)])
            if cells == "4, 4":
                print(f"vortex on {n}: returns to {return_error(work):.1e}")
                assert return_error(work) <= 1e-9
        spread = np.ptp(fields, axis=0).max()
        print(f"{cells} cells, t = 2: ranks agree to {spread:.1e}", flush=True)
        assert spread <= 1e-11


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path, nargs="?",
                        help="a folder with sine_error_in_time.csv and "
                        "sine_h_convergence.csv")
    checks = {"ranks": ranks, "mass": mass}
    parser.add_argument("--checks", nargs="*", choices=checks, default=checks)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for case in "error_in_time", "h_convergence":
            if options.reference:
                compare(options.reference / f"sine_{case}.csv", f"{case}.prm",
                        Path(scratch))
        for name in options.checks:
            checks[name](Path(scratch))


if __name__ == "__main__":
    main()
