#!/usr/bin/python3
"""A patch drifts as it should, on each staggering and each kind of level."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from model_files import METRES, ModelRuns, roms  # noqa: E402
from runs import SPEED  # noqa: E402

X, Y = 1e3 * (np.arange(30) + 0.5), 1e3 * (np.arange(20) + 0.5)
AXES = {"x": ("x", X, METRES), "y": ("y", Y, METRES)}
#: At the three levels, in the order of the files.
U = np.array([0.1, 0.3, 0.5])[:, None, None]
V = np.array([0.2, 0.1, -0.1])[:, None, None]
DOWN = {"units": "m", "positive": "down"}
A_GRID = {**AXES, "u": ("lev y x", U, SPEED), "v": ("lev y x", V, SPEED)}
TIME = 2e4


class Drift(ModelRuns):
    def check(self, variables, kind, thicknesses, **options):
        self.write_model(variables)
        self.follow({
            "Problem/Initial condition": "exp(-((x-1e4)^2 + (y-9e3)^2)/4e6)",
            "Time/End time": TIME}, **options)
        self.assertIn(kind, self.log)
        totals = self.masses.sum((2, 3))
        self.assert_near(totals / (4e6 * np.pi * np.array(thicknesses)), 1,
                         1e-5)
        for place, speed in (X, U), (Y[:, None], V):
            first, last = (self.masses * place).sum((2, 3)) / totals
            self.assert_near(last - first, speed.ravel() * TIME, 2)

    def test_a_grid_on_pressure_levels(self):
        self.check({**A_GRID,
                    "lev": ("lev", [400, 800, 1000], {"units": "hPa"}),
                    "sp": ("y x", 96000, {"units": "Pa"})},
                   "3 levels of pressure", np.array([4e4, 3e4, 6e3]) / 9.80665)

    def test_a_grid_on_hybrid_levels(self):
        self.check({**A_GRID, "ps": ("y x", 9e4, {"units": "Pa"}),
                    "lev": ("lev", [1, 2, 3], {"long_name": "hybrid level"}),
                    "hyai": ("half", [0, 2e4, 1e4, 0], {"units": "Pa"}),
                    "hybi": ("half", [0, 0, 0.5, 1])},
                   "hybrid", np.array([2e4, 3.5e4, 3.5e4]) / 9.80665)

    def test_a_grid_has_fluxes_of_fourth_order(self):
        errors = []
        for k, ranks in ((1e-3, 1), (5e-4, 3)):
            x, y = k * X, k * Y[:, None]
            self.write_model({
                **AXES, "u": ("y x", np.sin(x) * np.cos(y), SPEED),
                "v": ("y x", np.cos(x) * np.sin(y) / 2, SPEED)})
            self.follow({"Problem/Initial condition": 1,
                         "Time/End time": 0.01}, ranks=ranks)
            # The mean of the divergence over each cell.
            exact = 1.5 * np.cos(x) * np.cos(y) * np.sinc(k * 500 / np.pi)**2
            found = (1 - self.values[1]) / (0.01 * k)
            errors.append(np.abs(found - exact)[2:-2, 2:-2].max())
        self.assertGreater(errors[0] / errors[1], 2**3.7, errors)

    def test_b_grid_on_partial_cells(self):
        self.check({**AXES, "xu": ("xu", X + 500, METRES),
                    "yv": ("yv", Y + 500, METRES),
                    "lev": ("lev", [5, 15, 25], DOWN),
                    "deptho": ("y x", 24, METRES),
                    "u": ("lev yv xu", U, SPEED),
                    "v": ("lev yv xu", V, SPEED)}, "a B-grid", [10, 10, 4])

    def test_c_grid_of_transports_and_volumes(self):
        volumes = np.array([2e6, 5e6, 9e6])[:, None, None]
        rate = {"units": "m3 s-1"}
        self.check({**AXES, "xu": ("xu", X - 500, METRES),
                    "yv": ("yv", Y - 500, METRES),
                    "lev": ("lev", [5, 15, 25], DOWN),
                    "volcello": ("lev y x", volumes, {"units": "m3"}),
                    "umo": ("lev y xu", U * volumes / 1e3, rate),
                    "vmo": ("lev yv x", V * volumes / 1e3, rate)},
                   "a C-grid", [2, 5, 9])

    def test_c_grid_that_follows_the_terrain(self):
        self.check(roms(30, 20, U, V), "taken for ROMS", [15, 9, 6], ranks=2)


if __name__ == "__main__":
    unittest.main()
