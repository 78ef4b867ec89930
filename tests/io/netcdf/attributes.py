#!/usr/bin/python3
"""What a file says is heeded, and what it leaves open is refused."""

import sys
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

from grids import NORTHWARD, angle_of_x, turned_grid

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import (  # noqa: E402
    EAST, LON_LAT, NORTH, RADIUS, REGION, SPEED, Release)

AUTO = {**REGION, "Problem/Velocity variables": "auto"}
HOURS = {"units": "hours since 2000-01-01"}
UNIFORM = {"u": (0, SPEED), "v": (1, SPEED)}


def by_record(*speeds):
    return {"u": (0, SPEED), "v": (np.reshape(speeds, (-1, 1, 1)), SPEED)}


class Attributes(Release):
    def assert_northward(self, keys=AUTO, **options):
        self.assert_near(self.release(keys, **options), NORTHWARD, 2e-3)

    def test_standard_names_come_before_the_usual_ones(self):
        def pair(first, second, kind, speed):
            return {name: (value, {**SPEED, "standard_name": kind % side})
                    for name, value, side in ((first, 0, "eastward"),
                                              (second, speed, "northward"))}

        water = pair("a", "b", "%s_sea_water_velocity", 1)
        self.write(LON_LAT, {"u": (0, SPEED), "v": (0, SPEED), **water,
                             **pair("c", "d", "%s_sea_ice_velocity", 0)})
        self.assert_northward(ranks=2)
        self.write(LON_LAT, {**water, **pair("e", "f", "%s_wind", 0)})
        self.refusal(AUTO, '"a, b" or "e, f"', "Velocity variables", ranks=2)

    def test_attributes_settle_what_is_unknown(self):
        self.write({"time": ([0, 24], {}), "level": ([0.494, 1.541], {}),
                    **LON_LAT},
                   {"uo": (0, {}), "vo": (np.reshape([100, 0], (2, 1, 1)),
                                          {"valid_max": 5.})})
        keys = {**AUTO, "Velocity data/Level": 0.5}
        edits = "Velocity data/Attributes"
        self.refusal(keys, "Time units")
        self.refusal({**keys, edits: "time:units = h"}, "uo:units")
        self.refusal({**keys, edits: "tme:units = h"}, '"tme"', "Attributes")
        self.assert_northward({
            **keys, edits: "time:units = h; uo:units = cm s-1; "
                           "vo:units = cm s-1; vo:valid_max ="})

    def test_ranges_that_cannot_be_meant_are_ignored(self):
        self.write({"time": ([0, 24], {**HOURS, "valid_range": [0., 0.]}),
                    **LON_LAT},
                   {name: (value, {**SPEED, "valid_min": 1e20,
                                   "valid_max": -1e20})
                    for name, value in (("u", 0), ("v", 1))})
        self.assert_northward()

    def test_a_forecast_is_placed_at_its_valid_time(self):
        reference = {**HOURS, "standard_name": "forecast_reference_time"}
        period = {"units": "days", "standard_name": "forecast_period"}
        keys = {**AUTO, "Velocity data/Start": "2000-01-02"}
        self.write({"time": ([0, 24, 48], reference), **LON_LAT},
                   {**by_record(0, 2, 9), "step": (1, period, ())})
        self.assert_northward(keys)
        self.write({"step": ([0, 1, 2], period), **LON_LAT},
                   {**by_record(9, 0, 2), "time": (0, reference, ())})
        self.assert_northward(keys)

    def test_dates_as_numbers(self):
        self.write({"time": ([20000229, 20000301], {}), **LON_LAT},
                   by_record(0, 2))
        self.refusal(AUTO, "look like dates")
        self.assert_northward(
            {**AUTO, "Velocity data/Time units": "day as %Y%m%d.%f"})

    def test_tables_beat_nominal_axes_and_gribs_flag_beats_the_name(self):
        lon, lat = turned_grid(0.4)
        angle = angle_of_x(lon, lat)
        self.write(
            {"yh": (np.linspace(50, 70, 41), NORTH),
             "xh": (np.linspace(-10, 20, 44), EAST)},
            {"gx": (lon, {"units": "degrees_E"}),
             "gy": (lat, {"units": "degreeN"}),
             **{name: (values, {**SPEED, "GRIB_uvRelativeToGrid": 1,
                                "standard_name": side + "ward_wind"})
                for name, values, side in (("u", np.sin(angle), "east"),
                                           ("v", np.cos(angle), "north"))}})
        self.assert_northward()

    def test_a_grid_that_moves_serves_one_record(self):
        lon, lat = turned_grid(0)
        moved = lon + np.reshape([90, 0], (2, 1, 1))
        self.write({"time": ([0, 24], HOURS), "j": 41, "i": 44},
                   {"lon": (moved, EAST), "lat": (lat, NORTH), **UNIFORM})
        self.refusal(AUTO, "grid that moves", "record 1")
        self.assert_northward({**AUTO, "Velocity data/Record": 1})

    def test_a_polar_map_with_its_own_prime_meridian(self):
        x, y = np.arange(-4000, 0, 50.), np.arange(-4000, -1000, 50.)
        across, up = np.meshgrid(x, y)
        angle = -np.arctan2(across, -up)
        self.write(
            {"y": (y, {"units": "km"}), "x": (x, {"units": "km"})},
            {"crs": (0, {"grid_mapping_name": "polar_stereographic",
                         "earth_radius": RADIUS, "standard_parallel": 60.,
                         "straight_vertical_longitude_from_pole": 30.,
                         "longitude_of_prime_meridian": 15.}, ()),
             **{name: (values, {**SPEED, "standard_name": axis + "_wind",
                                "grid_mapping": "geo: lat lon crs: x y"})
                for name, values, axis in (("u", np.sin(angle), "x"),
                                           ("v", np.cos(angle), "y"))}})
        self.assert_northward()

    def test_sorted_longitudes_around_the_date_line(self):
        lon = np.r_[-180:-169, 170:181].astype(float)
        self.write({"lat": LON_LAT["lat"], "lon": (lon, EAST)},
                   {"u": (0, SPEED),
                    "v": (1 + (lon % 360 - 180) / 100, SPEED)})
        self.refusal(AUTO, "170 to 190")
        self.assert_northward(
            {**AUTO, "Mesh/Lower corner": "174, 56",
             "Mesh/Upper corner": "186, 64", "Problem/Initial condition":
             "exp(-(distance(180, 60)/6e4)^2)"})

    def test_a_file_that_its_model_has_open(self):
        self.write(LON_LAT, UNIFORM)
        with Dataset(self.folder / "data.nc", "a") as file:
            file.sync()
            self.assert_northward()


if __name__ == "__main__":
    unittest.main()
