#!/usr/bin/python3
"""Files that describe no model are refused before the first step."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from model_files import METRES, ModelRuns, roms  # noqa: E402
from runs import EAST, NORTH, SPEED  # noqa: E402

RUN = {"Problem/Initial condition": 1, "Time/End time": 100}
FLOW = {"lat": ("lat", [0, 1, 2], NORTH), "lon": ("lon", [0, 1, 2, 3], EAST),
        "u": ("depth lat lon", 1, SPEED), "v": ("depth lat lon", 0, SPEED)}


class Refusals(ModelRuns):
    def check(self, variables, *parts, keys=None, **options):
        self.write_model(variables)
        self.refusal({**RUN, **(keys or {})}, *parts, **options)
        self.assertFalse((self.out / "fields.nc").exists())

    def test_a_grid_that_folds_over_itself(self):
        variables = roms()
        variables["x_rho"][1][2, 5] += 2500
        self.check(variables, "folds over itself at")

    def test_levels_out_of_order(self):
        self.check({**FLOW, "depth": ("depth", [5, 25, 15], METRES)},
                   '"depth"', "out of order")

    def test_a_negative_thickness_on_one_rank(self):
        thickness = np.full((2, 3, 4), 10.)
        thickness[1, 2, 3] = -1
        self.check({**FLOW, "depth": ("depth", [5, 15], METRES),
                    "thkcello": ("depth lat lon", thickness, METRES)},
                   "negative thickness", "(3, 2), level 1", ranks=2)

    def test_files_of_two_grids(self):
        other = roms(nx=20)
        self.write_model({name: other[name] for name in ("x_rho", "y_rho")},
                         "grid.nc")
        self.check(roms(), "grid.nc", "two different grids",
                   keys={"Problem/Velocity file": "model.nc, grid.nc"})

    def test_what_is_missing(self):
        variables = roms()
        del variables["h"], variables["Cs_w"]
        self.check(variables, "needs h and Cs_w: add the grid file", ranks=2)

    def test_a_nest_that_moves(self):
        time, j, i = np.mgrid[:2, :4, :5]
        cells = "Time south_north west_east"
        self.check({"XTIME": ("Time", [0, 60], {"units": "minutes"}),
                    "XLONG": (cells, i + time, EAST),
                    "XLAT": (cells, j, NORTH),
                    "U10": (cells, 1, SPEED), "V10": (cells, 1, SPEED)},
                   "a grid that moves")


if __name__ == "__main__":
    unittest.main()
