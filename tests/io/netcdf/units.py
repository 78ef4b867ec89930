#!/usr/bin/python3
"""Units and signs are converted, or refused with a remedy."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import DAY, DEGREE, LON_LAT, REGION, SPEED, Release  # noqa: E402

BOX = {"Mesh/Lower corner": 0, "Mesh/Upper corner": 100, "Mesh/Cells": 8,
       "Time/End time": 1000,
       "Problem/Initial condition": "exp(-((x - 40)^2 + (y - 50)^2)/100)"}
POINTS = np.linspace(0, 100, 3)


class Units(Release):
    def test_spellings_of_one_speed_agree_on_a_region(self):
        for value, attributes in (
                (0.5, {"units": "meter second-1"}), (0.5, {"Unit": "m/sec"}),
                (0.5, {"units": "m s**-1"}), (50, {"units": "cm/s"}),
                (0.5 * 3600 / 1852, {"units": "knots"}),
                (43.2, {"units": "km/day"})):
            self.write(LON_LAT, {"u": (value, attributes),
                                 "v": (0, attributes)})
            self.assert_near(self.release(REGION), [DAY / DEGREE, 0], 1e-3)

    def test_a_scale_replaces_the_conversion(self):
        self.write(LON_LAT, {name: (50, {"units": "cm/s"}) for name in "uv"})
        shift = self.release({**REGION, "Velocity data/Scale": 0.002})
        self.assert_near(shift[1], 0.1 * DAY / DEGREE, 1e-3)

    def test_kilometres_on_the_axes(self):
        self.write({axis: (POINTS, {"units": "km"}) for axis in "yx"},
                   {"u": (10, SPEED), "v": (0, SPEED)})
        self.assert_near(self.release(BOX), [10, 0], 1e-2)
        self.assertIn("times 0.001", self.log)
        self.write({"time": ([0, 1000], {}),
                    **{axis: (POINTS, {"units": "km"}) for axis in "yx"}},
                   {"u": (10, SPEED), "v": (0, SPEED)})
        self.refusal(BOX, "Time units")

    def test_upwelling_lessens_the_depth(self):
        metres = {"units": "m"}
        keys = {**BOX, "Mesh/Dimension": 3, "Mesh/Cells": "1, 1, 8",
                "Problem/Initial condition": "exp(-(z - 50)^2/100)",
                "Problem/Velocity variables": "u, v, w"}
        axes = {"depth": (POINTS, {**metres, "positive": "down"}),
                "y": (POINTS, metres), "x": (POINTS, metres)}
        still = {"u": (0, SPEED), "v": (0, SPEED)}
        self.write(axes, {**still, "w": (0.01, {
            **SPEED, "standard_name": "upward_sea_water_velocity"})})
        self.assert_near(self.release(keys), [0, 0, -10], 1e-2)
        self.write(axes, {**still, "w": (0.01, SPEED)})
        self.refusal({**keys, "Problem/Velocity variables": "auto"},
                     "w:positive")
        self.write(axes, {**still, "w": (0.01, {"units": "Pa/s"})})
        self.refusal(keys, "pressure velocity")

    def test_what_does_not_convert_names_the_remedy(self):
        self.write(LON_LAT, {name: (1, SPEED) for name in "uv"})
        flat = {**REGION, "Mesh/Type": "box",
                "Problem/Initial condition": 1}
        self.refusal(flat, "Mesh/Type = region", ranks=2)
        self.release({**flat, "Velocity data/Scale": 1e-5}, warning="region")
        self.refusal({"Mesh/Type": "sphere"}, "Mesh/Radius")

    def test_absurd_runs_draw_a_warning(self):
        self.write(LON_LAT, {name: (1, SPEED) for name in "uv"})
        for key, value, warning in (
                ("Problem/Initial condition", "exp(-(lat - 60)^2)", "lat_deg"),
                ("Time/Step size", 5e-4, "steps")):
            result = self.attempt({**REGION, key: value},
                                  options=["--validate"])
            self.assertEqual(result.returncode, 0)
            self.assertIn(warning, result.stderr)


if __name__ == "__main__":
    unittest.main()
