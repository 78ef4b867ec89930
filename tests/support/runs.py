"""Whole runs of the program as unit tests, each in a folder of its own."""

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
BLOCK = "(abs(x - 0.1) < 0.45 && abs(y) < 0.55)"

RADIUS = 6.371e6
DEGREE = RADIUS * np.pi / 180
DAY = 86400
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
SPEED = {"units": "m s-1"}
RELEASE = {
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


class Runs(unittest.TestCase):
    #: The keys that a run has unless its test sets them.
    DEFAULTS = {}
    BUDGET_TOLERANCE = 1e-13

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.out = self.folder / "out"
        self.file = self.folder / "run.prm"
        self.file.write_text("set Additional shared libraries =")

    def words(self, keys, ranks=1, options=("--overwrite",)):
        return output.command(self.file, self.out, {**self.DEFAULTS, **keys},
                              ranks, options)

    def attempt(self, *arguments, **options):
        return subprocess.run(self.words(*arguments, **options), text=True,
                              cwd=self.folder, capture_output=True,
                              timeout=200)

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

    def refusal(self, keys, *parts, status=2, **options):
        result = self.attempt(keys, **options)
        self.assertEqual(result.returncode, status, result.stderr)
        for part in parts:
            self.assertIn(part, " ".join(result.stderr.split()))

    def means(self, name, time=None):
        return output.read_snapshot(self.out, time, name).values[..., 0]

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

    def assert_near(self, found, expected, tolerance):
        self.assertLessEqual(np.abs(np.subtract(found, expected)).max(),
                             tolerance, f"{found} is not {expected}"[:400])

    def assert_same(self, found, expected, tolerance, names=None):
        """Equal columns, relative to the largest entry of each or to 1."""
        for name in names or set(expected) - {"iterations"}:
            ours, theirs = (np.nan_to_num(t[name]) for t in (found, expected))
            self.assertEqual(len(ours), len(theirs), name)
            self.assertLessEqual(np.abs(ours - theirs).max(),
                                 tolerance * max(1, np.abs(theirs).max()),
                                 name)

    def assert_budget_closes(self, table, tracer=None):
        mass, entered, left, produced = (
            table[f"{tracer}.mass{part}" if tracer else f"mass{part}"]
            for part in ("", "_entered", "_left", "_produced"))
        deposited = table.get(
            f"{tracer}.mass_deposited" if tracer else "mass_deposited", 0)
        self.assert_near(
            mass - entered + left - produced + deposited, mass[0],
            self.BUDGET_TOLERANCE * np.abs([mass, entered, produced]).max())


class TracerRuns(Runs):
    """On a small periodic box, unless the keys say otherwise."""
    DEFAULTS = BOX
    BUDGET_TOLERANCE = 3e-14


class Release(Runs):
    """Releases a tracer in the currents of data.nc, and finds it again."""
    DEFAULTS = RELEASE

    def release(self, *arguments, **options):
        """Runs, and returns the shift of the centroid."""
        self.table = self.solve(*arguments, **options)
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


def tracers(**described):
    """The keys for tracers such as a=dict(start="x", source="-a")."""
    return {"Tracers/Names": ", ".join(described), **{
        f"Tracers/{name}/{WORDS.get(word, word)}": value
        for name, keys in described.items() for word, value in keys.items()}}


def releases(**described):
    """The keys for releases such as a=dict(Position="0, 0", Amount=1)."""
    return {"Releases/Names": ", ".join(described), **{
        f"Releases/{name}/{key}": value
        for name, keys in described.items() for key, value in keys.items()}}


def random_run(random):
    dim = int(random.integers(1, 4))
    axes = "xyz"[:dim]
    is_open = random.random() < 0.5
    return {
        "Mesh/Dimension": dim, "Mesh/Cells": random.integers(2, 9 - 2*dim + 2),
        "Mesh/Lower corner": ", ".join(["-1"] * dim),
        "Mesh/Upper corner": ", ".join(["1"] * dim),
        "Mesh/Periodic directions": "" if is_open else ", ".join(axes),
        "Mesh/Deformation": "; ".join(
            f"{axis} + 0.05*" + "*".join(f"sin(pi*{a})" for a in axes)
            for axis in axes),
        "Mesh/Adaptive refinements": int(dim == 2 and random.random() < 0.6),
        "Discretization/Polynomial degree": random.integers(0, 6 - dim),
        "Discretization/Interior product": random.choice(
            ["upwind", "central"], p=[0.7, 0.3]),
        "Time/Integrator": random.choice(["explicit", "gauss"]),
        "Time/End time": 0.4, "Problem/Velocity": "; ".join(
            f"0.6 + 0.3*sin(pi*({axis} + x) + t)" for axis in axes),
        "Problem/Initial condition": "1 + 0.3*sin(pi*x)",
        "Problem/Inflow values": "1.2 + 0.1*sin(3*t)"}
