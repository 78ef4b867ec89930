"""Runs that set no keys but those of the test."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

RESUME = {"options": ("--resume",)}
PERIODIC = {"Mesh/Periodic directions": "x, y"}
UNLIMITED = {"Discretization/Limiter": "none"}
DISC = {"Mesh/Cells": 6, "Problem/Velocity": "-2*pi*y; 2*pi*x",
        "Problem/Initial condition": "hypot(x - 0.4, y) < 0.25",
        "Time/End time": 0.25}


class PlainRuns(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.out = self.folder / "out"
        self.file = self.folder / "run.prm"
        self.file.write_text("set Additional shared libraries =")

    def attempt(self, keys, ranks=1, options=("--overwrite",)):
        return subprocess.run(
            output.command(self.file, self.out, keys, ranks, options),
            cwd=self.folder, capture_output=True, text=True, timeout=120)

    def solve(self, *arguments, warning=None, **options):
        """Runs, and returns the diagnostics."""
        result = self.attempt(*arguments, **options)
        self.assertEqual(result.returncode, 0, result.stderr)
        if warning:
            self.assertIn(warning, result.stderr)
        else:
            self.assertEqual(result.stderr, "")
        self.log = result.stdout
        return output.read_diagnostics(self.out)

    def refusal(self, keys, part, *arguments, **options):
        result = self.attempt(keys, *arguments, **options)
        self.assertEqual(result.returncode, 2, result.stderr)
        self.assertIn(part, " ".join(result.stderr.split()))

    def write_records(self, name, times, variables):
        """Functions of t, y and x on a grid around the default mesh."""
        axes = {"time": times, "y": np.linspace(-1.1, 1.1, 12),
                "x": np.linspace(-1.1, 1.1, 12)}
        places = np.meshgrid(*axes.values(), indexing="ij")
        with Dataset(self.folder / name, "w") as file:
            for axis, points in axes.items():
                file.createDimension(axis, len(points))
                file.createVariable(axis, "f8", (axis,))[:] = points
            file["time"].units = "seconds since 2020-01-01"
            for key, function in variables.items():
                file.createVariable(key, "f8", tuple(axes))[:] = (
                    function(*places))

    def assert_same(self, found, expected, tolerance, names=None):
        """Equal columns, relative to the largest entry of each or to 1."""
        for name in names or set(expected) - {"iterations"}:
            ours, theirs = (np.nan_to_num(t[name]) for t in (found, expected))
            self.assertEqual(len(ours), len(theirs), name)
            self.assertLessEqual(np.abs(ours - theirs).max(),
                                 tolerance * max(1, np.abs(theirs).max()),
                                 name)

    def assert_budget_closes(self, table, prefix=""):
        mass, entered, left, produced = (
            table[f"{prefix}mass{part}"]
            for part in ("", "_entered", "_left", "_produced"))
        self.assertLessEqual(
            np.abs(mass - entered + left - produced - mass[0]).max(),
            1e-13 * np.abs([mass, entered, produced]).max())
