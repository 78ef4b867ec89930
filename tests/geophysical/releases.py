"""Writes data files, releases a tracer in them, and finds where it went."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

RADIUS = 6.371e6
DEGREE = RADIUS * np.pi / 180
DAY = 86400
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
SPEED = {"units": "m s-1"}
DEFAULTS = {
    "Discretization/Interior product": "upwind", "Time/Integrator": "explicit",
    "Discretization/Limiter": "none",
    "Output/Field interval": 1e12, "Output/Field format": "netcdf",
    "Problem/Velocity file": "data.nc", "Problem/Velocity variables": "u, v"}
REGION = {
    "Mesh/Type": "region", "Mesh/Lower corner": "0, 56", "Mesh/Cells": 10,
    "Mesh/Upper corner": "12, 64", "Time/End time": DAY,
    "Problem/Initial condition": "exp(-(distance(5, 60)/6e4)^2)"}
LON_LAT = {"lat": (np.arange(54, 67.), NORTH),
           "lon": (np.arange(-2, 15.), EAST)}
NO_FILE = {"Problem/Velocity file": ""}


class Release(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.out = self.folder / "out"

    def write(self, axes, variables, name="data.nc"):
        """An axis is its length, or its points and attributes. A variable is
        its values, its attributes, and its dimensions unless it has all."""
        with Dataset(self.folder / name, "w") as file:
            for axis, entry in axes.items():
                is_bare = isinstance(entry, int)
                file.createDimension(axis, entry if is_bare else len(entry[0]))
                if not is_bare:
                    variables = {**variables, axis: (*entry, (axis,))}
            for key, (values, attributes, *dimensions) in variables.items():
                variable = file.createVariable(
                    key, "f8", dimensions[0] if dimensions else tuple(axes))
                variable.setncatts(attributes)
                variable[...] = np.broadcast_to(values, variable.shape)

    def attempt(self, settings, ranks=1, options=("--overwrite",)):
        (self.folder / "run.prm").write_text(
            "set Additional shared libraries =")
        return subprocess.run(
            output.command(self.folder / "run.prm", self.out,
                           {**DEFAULTS, **settings}, ranks, options),
            cwd=self.folder, capture_output=True, text=True, timeout=120)

    def release(self, settings, *more, warning=None, **options):
        """Runs, and returns the shift of the centroid."""
        result = self.attempt(settings, *more, **options)
        self.assertEqual(result.returncode, 0, result.stderr)
        if warning:
            self.assertIn(warning, result.stderr)
        else:
            self.assertEqual(result.stderr, "")
        self.log = result.stdout
        self.table = output.read_diagnostics(self.out)
        with Dataset(self.out / "fields.nc") as file:
            field = list(file.variables.values())[-1]
            self.times = file["time"][:].data
            self.places = np.meshgrid(
                *(file[name][:].data for name in field.dimensions[1:]),
                indexing="ij")[::-1]
            self.values = field[:]
            self.sizes = next(file[name][:].data for name in file.variables
                              if name.startswith("cell_"))
        self.masses = self.values.filled(0) * self.sizes
        first, last = (np.array([(m * x).sum() / (m.sum() or 1)
                                 for x in self.places])
                       for m in self.masses[[0, -1]])
        return last - first

    def refusal(self, settings, *parts, ranks=1, **options):
        result = self.attempt(settings, ranks, **options)
        self.assertEqual(result.returncode, 2, result.stderr)
        for part in parts:
            self.assertIn(part, " ".join(result.stderr.split()))

    def assert_near(self, found, expected, tolerance):
        self.assertLessEqual(np.abs(np.subtract(found, expected)).max(),
                             tolerance, f"{found} is not {expected}"[:400])
