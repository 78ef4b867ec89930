#!/usr/bin/python3
"""Prints the processor time of each Gauss solver, relative to the fastest."""

import os
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

CASE = output.ROOT / "parameter_files" / "paper" / "error_in_time.prm"
SOLVERS = "direct", "krylov", "matrix-free", "auto"
# Dimension, cells a direction, degree, product, and the Courant number.
RUNS = [(2, 4, 9, "galerkin", 0.2),
        (2, 32, 3, "galerkin", 0.2),
        (2, 16, 3, "galerkin", 1),
        (2, 16, 3, "upwind", 1),
        (3, 3, 3, "galerkin", 0.2),
        (3, 6, 2, "galerkin", 0.2),
        (3, 6, 2, "upwind", 1)]


def seconds(work, settings):
    before = sum(os.times()[2:4])
    output.run(CASE, work, settings)
    return sum(os.times()[2:4]) - before


def compare(work, dim, cells, degree, product, courant, n_steps=40):
    step_size = courant * 2 / cells
    settings = {
        "Mesh/Dimension": dim, "Mesh/Cells": cells, "Mesh/Lower corner": -1,
        "Mesh/Upper corner": 1,
        "Mesh/Periodic directions": ", ".join("xyz"[:dim]),
        "Discretization/Polynomial degree": degree,
        "Discretization/Interior product": product,
        "Problem/Velocity": "; ".join(
            ["1 + sin(pi*y)/4", "0.5 + cos(pi*x)/4", "0.25"][:dim]),
        "Problem/Exact solution": "", "Time/Stages": 2,
        "Time/Step size": step_size, "Output/Diagnostics interval": n_steps}
    start_up = seconds(work, {**settings, "Time/End time": 0})
    times = [seconds(work, {**settings, "Solver/Type": solver,
                            "Time/End time": n_steps * step_size}) - start_up
             for solver in SOLVERS]
    ratios = " | ".join(f"{time / min(times):.1f}" for time in times)
    print(f"| {dim}D, {cells} cells, p = {degree}, `{product}` | {courant} "
          f"| {ratios} | {min(times):.2f} s |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for run in RUNS:
            compare(Path(folder), *run)
