#!/usr/bin/python3
"""Random narrow pulses in space and time put in their mass to 1%, as formulas
or as records, and as a source or as an inflow. All other keys are defaults."""

import itertools
import sys
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import TracerRuns  # noqa: E402

#: Pulses in the distance s from their middle, and their integrals on a line
#: and on a plane, for a width of one.
PROFILES = (("({s} < 1)", 2, np.pi),
            ("exp(-({s})^2)", np.sqrt(np.pi), np.pi),
            ("max(0, 1 - {s})", 1, np.pi / 3),
            ("(1/(1 + ({s})^2)^3)", 3 * np.pi / 8, np.pi / 2))
SQUARE = {"Mesh/Lower corner": 0, "Mesh/Upper corner": 1, "Mesh/Cells": 4,
          "Mesh/Periodic directions": "", "Problem/Velocity": "0.5; 0",
          "Discretization/Polynomial degree": 2, "Output/Field interval": 0,
          "Discretization/Limiter": "auto", "Problem/Initial condition": ""}


def product(random, is_source):
    """A pulse in space, which may move, times one in time."""
    x, y, t = random.uniform(0.3, 0.7, 3)
    width, duration = 10**random.uniform(-4, -2, 2)
    in_space, in_time = (PROFILES[i] for i in random.integers(4, size=2))
    across = f"y - {y} - {random.choice([0, 0.2])}*t"
    distance = f"hypot(x - {x}, {across})" if is_source else f"abs({across})"
    return (in_space[0].format(s=f"{distance}/{width}") + "*"
            + in_time[0].format(s=f"abs(t - {t})/{duration}"),
            duration * in_time[1] * (width**2 * in_space[2] if is_source else
                                     width * in_space[1]))


def ball(random, is_source):
    """A ball in space and time."""
    x, y, t = random.uniform(0.3, 0.7, 3)
    radius = 10**random.uniform(-3, -2)
    square = f"(y - {y})^2 + (t - {t})^2" + is_source * f" + (x - {x})^2"
    return (f"{square} < {radius}^2",
            np.pi * radius**2 * (4 * radius / 3 if is_source else 1))


class Pulses(TracerRuns):
    method = "Method"

    def records(self, random, is_source):
        """One cell of a file in one record. It returns the integral."""
        nx, ny, n = random.integers(3, 60, 3)
        times = np.sort([0, *random.random(n), 1])
        record = random.integers(1, n + 1)
        with Dataset(self.folder / "pulse.nc", "w") as file:
            for axis, points in (("time", times),
                                 ("y", (np.arange(ny) + 0.5) / ny),
                                 ("x", (np.arange(nx) + 0.5) / nx)):
                file.createDimension(axis, len(points))
                file.createVariable(axis, "f8", axis)[:] = points
            values = np.zeros((n + 2, ny, nx))
            values[record, random.integers(ny),
                   random.integers(nx) if is_source else slice(None)] = 1
            file.createVariable("s", "f8", ("time", "y", "x"))[:] = values
        return ((times[record + 1] - times[record - 1]) / 2 / ny
                / (nx if is_source else 1))

    def test_the_mass_is_put_in(self):
        random = np.random.default_rng(20)
        for integrator, ranks, is_source, make in itertools.product(
                ("explicit", "gauss"), (1, 3), (True, False),
                (product, ball, None)):
            topic = "Source" if is_source else "Inflow"
            if make:
                formula, mass = make(random, is_source)
                keys = {"Problem/Source" if is_source else
                        "Problem/Inflow values": formula}
            else:
                mass = self.records(random, is_source)
                keys = {f"Problem/{topic} file": "pulse.nc",
                        f"Problem/{topic} variables": "s"}
            keys["Time/Integrator"] = integrator
            with self.subTest(ranks=ranks, **keys):
                table = self.solve({**SQUARE, **keys}, ranks)
                put_in = (table["mass_produced"] if is_source else
                          table["mass_entered"] / 0.5)
                self.assert_near(put_in[-1] / mass, 1, 0.01)
                self.assertGreaterEqual(table["min"].min(), 0)


if __name__ == "__main__":
    unittest.main()
