#!/usr/bin/python3
"""tutorial_steps.py STEP FOLDER: checks a built step on 2 ranks."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402


def expect_small(name, values, limit):
    worst = np.abs(values).max()
    print(f"{name}: {worst:.2g} (at most {limit:g})")
    assert worst <= limit, name


def step_1(file, scratch):
    """It gives the program's result, also from a changed file, and returns."""
    changed = scratch / "changed.prm"
    changed.write_text(f"include {file}\n"
                       "subsection Discretization\n"
                       "  set Polynomial degree = 4\nend\n"
                       "subsection Time\n"
                       "  set Stages = 3\n  set End time = 1\nend\n")
    for path in (file, changed):
        text = subprocess.check_output(
            ["mpirun", "-np", "2", file.with_suffix(""), path], cwd=scratch,
            text=True)
        mass, norm, distance = np.array(re.findall(
            r"Mass (\S+), L2 norm (\S+), distance from the start (\S+)", text),
            float).T
        table = output.read_diagnostics(output.run(
            path, scratch / "program",
            {"Problem/Exact solution": "sin(pi*x)*sin(pi*y)"}))
        expect_small("mass", mass, 1e-15)
        expect_small("norm less the program's",
                     norm[1] - table["l2_norm"][-1], 1e-11)
        expect_small("distance less the program's from the exact start",
                     distance[1] - table["l2_error"][-1],
                     1e-11 + table["l2_error"][0])
        expect_small("distance after the return", distance[2], 1e-11)
        assert distance[1] > 0.5


def step_2(file, scratch):
    """The centroid of a blob in a linear flow moves like a particle, as long
    as no mass leaves. On the tutorial's 16 x 16 cells, ripples carry 2e-7 of
    it through the boundary, which moves the centroid by 1e-7 with any step."""
    for keys, limit in (({}, 1e-6), ({"Mesh/Cells": "24, 24"}, 1e-8)):
        table = output.read_diagnostics(output.run(file, scratch, keys, 2))
        time = table["time"]
        assert time[-1] == 2 * np.pi and len(time) > 10
        expect_small("centroid off its ellipse",
                     np.hypot(table["centroid_x"] - 0.5 * np.cos(time),
                              table["centroid_y"] - 0.25 * np.sin(time)),
                     limit)


def step_3(file, scratch):
    """The invariants hold across a restart, while the layers roll up."""
    keys = {"Mesh/Cells": "6, 12", "Time/Step size": 0.1,
            "Output/Checkpoint interval": 1000}
    output.run(file, scratch, {**keys, "Time/End time": 4}, 2)
    table = output.read_diagnostics(
        output.run(file, scratch, keys, 2, ["--resume"]))
    assert list(table["step"]) == list(range(81))
    expect_small("circulation", table["circulation"] - table["circulation"][0],
                 1e-11)
    for name, exact in (("energy", 17.132), ("enstrophy", 40.025)):
        expect_small(f"drift of {name}", table[name] - table[name][0], 1e-11)
        expect_small(f"{name} off the exact one", table[name][0] / exact - 1,
                     1e-2)
    first, last = (output.read_snapshot(scratch, t).values for t in (0, 8))
    assert np.abs(last - first).max() > 4


if __name__ == "__main__":
    step, folder = sys.argv[1:]
    with tempfile.TemporaryDirectory() as directory:
        {"step-1": step_1, "step-2": step_2, "step-3": step_3}[step](
            Path(folder, f"{step}.prm").resolve(), Path(directory))
