"""Runs with tracers, on a small periodic box unless the keys say otherwise."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

BOX = {
    "Mesh/Lower corner": "-1, -1", "Mesh/Upper corner": "1, 1",
    "Mesh/Cells": 6, "Mesh/Periodic directions": "x, y",
    "Discretization/Interior product": "upwind", "Time/Integrator": "explicit",
    "Discretization/Limiter": "none",
    "Problem/Velocity": "1; 0.5", "Problem/Initial condition": 1,
    "Output/Field interval": 1e9, "Output/Field values": "sub-cell means"}
RATIOS = {"Tracers/Kind": "mixing ratio"}
LOCAL = {"Discretization/Limiter": "local"}
OPEN = {"Mesh/Periodic directions": "", "Problem/Inflow values": 1}
COMPRESSING = {"Problem/Velocity":
               "0.6 + 0.3*sin(pi*(x + y))*cos(t); 0.2 - 0.4*cos(pi*x)"}
WORDS = {"start": "Initial condition", "inflow": "Inflow values",
         "source": "Source", "exact": "Exact solution"}


def tracers(**described):
    """The keys for tracers such as a=dict(start="x", source="-a")."""
    return {"Tracers/Names": ", ".join(described), **{
        f"Tracers/{name}/{WORDS.get(word, word)}": value
        for name, keys in described.items() for word, value in keys.items()}}


class TracerRuns(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.out = self.folder / "out"
        self.file = self.folder / "run.prm"
        self.file.write_text("set Additional shared libraries =")

    def words(self, keys, ranks=1, options=("--overwrite",)):
        return output.command(self.file, self.out, {**BOX, **keys}, ranks,
                              options)

    def attempt(self, *arguments, **options):
        return subprocess.run(self.words(*arguments, **options), text=True,
                              cwd=self.folder, capture_output=True,
                              timeout=200)

    def solve(self, *arguments, **options):
        """Runs, and returns the diagnostics."""
        result = self.attempt(*arguments, **options)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertEqual(result.stderr, "")
        return output.read_diagnostics(self.out)

    def refusal(self, keys, *parts, status=2, **options):
        result = self.attempt(keys, **options)
        self.assertEqual(result.returncode, status, result.stderr)
        for part in parts:
            self.assertIn(part, " ".join(result.stderr.split()))

    def means(self, name, time=None):
        return output.read_snapshot(self.out, time, name).values[..., 0]

    def assert_near(self, found, expected, tolerance):
        self.assertLessEqual(np.abs(np.subtract(found, expected)).max(),
                             tolerance)

    def assert_budget_closes(self, table, name):
        mass, entered, left, produced = (
            table[f"{name}.mass{part}"]
            for part in ("", "_entered", "_left", "_produced"))
        self.assert_near(mass - entered + left - produced, mass[0],
                         3e-14 * np.abs([mass, entered, produced]).max())
