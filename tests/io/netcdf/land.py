#!/usr/bin/python3
"""No mass enters land or crosses it."""

import itertools
import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import DAY, EAST, NORTH, REGION, SPEED, Release  # noqa: E402

LON, LAT = np.arange(-1, 13.01, 0.25), np.arange(55, 65.01, 0.25)
AXES = {"lat": (LAT, NORTH), "lon": (LON, EAST)}
X, Y = np.meshgrid(LON, LAT)
ONSHORE = {
    **REGION, "Velocity data/Fill values": "land", "Time/End time": 6 * DAY,
    "Problem/Initial condition": "max(0, 1 - (distance(3, 60)/1e5)^2)^4"}


class Land(Release):
    def test_a_spit_one_point_wide_holds(self):
        random = np.random.default_rng(2)
        for limiter, projection, slope in itertools.product(
                ("none", "bounds"), (False, True), (0, 1)):
            shore = 8 + slope * (Y - 60)
            spit = np.where(np.abs(X - shore) < 0.1, np.nan, 1)
            self.write(AXES, {"u": (0.5 * spit, SPEED),
                              "v": (0 * spit, SPEED)})
            self.release(
                {**ONSHORE, "Mesh/Cells": random.integers(9, 20),
                 "Discretization/Polynomial degree": random.integers(1, 4),
                 "Discretization/Limiter": limiter,
                 "Problem/Solenoidal projection": projection},
                ranks=int(random.integers(1, 3)),
                # The spit cuts the region in two: the inflow has no way out.
                warning="cut the larger" if projection else None)
            lon, lat = self.places
            beyond = lon > 8 + slope * (lat - 60) - 0.125
            self.assert_near(self.masses[-1][beyond] / self.masses[0].sum(),
                             0, 1e-14)
            self.assert_near(
                (self.table["mass"] + self.table["mass_left"])
                / self.table["mass"][0], 1, 1e-13)

    def test_the_files_mask_marks_an_island(self):
        island = np.hypot((X - 7) / 2, Y - 60) < 0.7
        self.write(AXES, {"u": (0.5, SPEED), "v": (0, SPEED),
                          "mask": (1. - island, {})})
        keys = {**ONSHORE, "Mesh/Cells": 20,
                "Discretization/Limiter": "bounds",
                "Problem/Solenoidal projection": True}
        shift = self.release({**keys, "Mesh/Adaptive refinements": 1})
        lon, lat = self.places
        inland = np.hypot((lon - 7) / 2, lat - 60) < 0.6
        self.assertTrue(self.values.mask[-1][inland].all())
        self.assertGreater(shift[0], 3)
        self.refusal({**keys, "Output/Stations": "hut: 7, 60"}, "hut", "land",
                     ranks=2)
        self.release({**keys, "Velocity data/Fill values": "zero"},
                     warning="to land")

    def test_by_default_land_is_what_a_mask_or_every_record_says(self):
        island = np.hypot((X - 7) / 2, Y - 60) < 0.7
        axes = {"time": ([0, 1, 2], {"units": "days"}), **AXES}

        def is_land():
            self.release(REGION)
            lon, lat = self.places
            inland = np.hypot((lon - 7) / 2, lat - 60) < 0.6
            return np.ma.getmaskarray(self.values[-1])[inland].all()

        gaps = np.where([island, island, island], np.nan, 0.5)
        self.write(axes, {"u": (gaps, SPEED), "v": (0, SPEED)})
        self.assertTrue(is_land())
        gaps[2] = 0.5
        self.write(axes, {"u": (gaps, SPEED), "v": (0, SPEED)})
        self.refusal(REGION, "record 0", "Fill values", ranks=2)

        mask = {"mask": (island, {"standard_name": "land_binary_mask"})}
        for kind in ("sea_water_velocity", "wind"):
            self.write(AXES, {**mask, **{
                name: (speed, {**SPEED, "standard_name": side + kind})
                for name, speed, side in (("u", 0.5, "eastward_"),
                                          ("v", 0, "northward_"))}})
            self.assertEqual(is_land(), kind != "wind")
        self.write(AXES, {"mask": (island, {}), "v": (0, SPEED),
                          "u": (0.5 * ~island, SPEED)})
        self.refusal(REGION, "flows only where mask = 0")

    def test_open_land_in_the_second_component_is_reported(self):
        gaps = np.where(np.hypot((X - 7) / 2, Y - 60) < 0.7, np.nan, 0)
        self.write(AXES, {"u": (0.5, SPEED), "v": (gaps, SPEED)})
        self.release({**ONSHORE, "Velocity data/Fill values": "zero"},
                     warning="to land")

    def test_ringing_against_a_coast_ends_the_run(self):
        self.write(AXES, {"u": (np.where(X < 6.1, 2, 0), SPEED),
                          "v": (np.sin(7 * X + 5 * Y) * (X < 6.1), SPEED)})
        keys = {**ONSHORE, "Time/End time": 60 * DAY}
        unlimited = self.attempt(keys)
        self.assertEqual(unlimited.returncode, 1)
        self.assertIn("Use a limiter", unlimited.stderr)
        self.release({**keys, "Discretization/Limiter": "auto"})
        self.release({**keys, "Discretization/Limiter": "bounds"})
        self.release({**keys, "Discretization/Limiter": "local"})


if __name__ == "__main__":
    unittest.main()
