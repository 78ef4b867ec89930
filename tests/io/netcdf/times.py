#!/usr/bin/python3
"""Series of files, climatologies, backward runs, and data at the boundary."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import (  # noqa: E402
    DAY, DEGREE, LON_LAT, NO_FILE, REGION, SPEED, Release)

STEP = DAY / DEGREE


class Times(Release):
    def write_currents(self, times, units, speeds, name="data.nc", **more):
        self.write({"time": (times, {"units": units, **more}), **LON_LAT},
                   {"u": (0, SPEED),
                    "v": (np.reshape(speeds, (-1, 1, 1)), SPEED)}, name)

    def test_each_file_has_its_own_units(self):
        self.write_currents([0], "days since 2000-01-03", [1], "a.nc")
        self.write_currents([24], "hours since 1999-12-31", [0], "b.nc")
        self.write_currents([0], "seconds since 2000-01-02", [0.5], "c.nc")
        for files in ("?.nc", ".", "c.nc, a.nc, b.nc"):
            shift = self.release({**REGION, "Problem/Velocity file": files,
                                  "Time/End time": 2 * DAY}, ranks=2)
            self.assert_near(shift, [0, STEP], 1e-3)
        self.refusal({**REGION, "Problem/Velocity file": "d*.nc"}, "d*.nc")

    def test_a_resumed_run_keeps_its_date_and_needs_no_past(self):
        for day in range(5):
            self.write(
                {"time": ([0], {"units": f"days since 2000-01-{day + 1}"}),
                 **LON_LAT},
                {"u": (0, SPEED), "v": (day / 5, SPEED), "c": (day, {}),
                 "s": (day**2 / DAY, {})}, f"{day}.nc")
        keys = {**REGION, "Problem/Velocity file": "?.nc",
                "Problem/Initial condition": "", "Time/Step size": DAY / 4,
                "Problem/Initial file": "0.nc", "Problem/Source file": "?.nc",
                "Problem/Initial variables": "c",
                "Problem/Source variables": "s",
                "Output/Checkpoint interval": 1000, "Time/End time": 2 * DAY}
        self.release(keys)
        unbroken = self.values[-1]
        self.release({**keys, "Time/End time": DAY})
        (self.folder / "0.nc").unlink()
        self.release(keys, ranks=2, options=["--resume"])
        self.assert_near(self.values[-1], unbroken, 1e-12)
        (self.folder / "3.nc").unlink()
        self.refusal({**keys, "Time/End time": 3 * DAY}, "2.nc", "4.nc",
                     "Longest gap", options=["--resume"])

    def test_a_mean_velocity_holds_for_its_interval(self):
        self.write({"time": ([1, 3], {"units": "days since 2000-01-01",
                                      "bounds": "ends"}), **LON_LAT, "nv": 2},
                   {"ends": ([[0, 1], [1, 3]], {}, ("time", "nv")),
                    **{name: (np.reshape(speeds, (2, 1, 1)),
                              {**SPEED, "cell_methods": "time: mean"},
                              ("time", "lat", "lon"))
                       for name, speeds in (("u", [0, 0]), ("v", [2, -1]))}})
        self.assert_near(
            self.release({**REGION, "Time/End time": 2 * DAY,
                          "Time/Step size": DAY / 8}), [0, STEP], 2e-3)

    def test_a_climatology_joins_its_ends(self):
        self.write_currents([0.5, 1.5, 2.5], "days since 2000-01-01",
                            [0.6, -0.4, 0.1], calendar="tai")
        keys = {**REGION, "Velocity data/Outside the time span": "repeat",
                "Velocity data/Start": "2010-05-05 03:00",
                "Time/End time": 6 * DAY, "Time/Step size": DAY / 8}
        self.refusal(keys, "Period")
        self.assert_near(
            self.release({**keys, "Velocity data/Period": 3 * DAY}),
            [0, 0.6 * STEP], 1e-3)

    def test_a_single_record_far_from_the_start(self):
        self.write_currents([0], "days since 2000-01-01", [0.1])
        self.release({**REGION, "Velocity data/Start": "2015-06-01"},
                     warning="frozen")

    def test_backward_reads_earlier_records(self):
        self.write_currents([0, 1, 2], "days since 2000-01-01", [0, 1, 5])
        keys = {**REGION, "Time/Direction": "backward",
                "Velocity data/Start": "2000-01-02"}
        self.assert_near(self.release(keys), [0, -STEP / 2], 1e-3)
        self.assertEqual(list(self.times), [0, -DAY])
        self.assertEqual(self.table["time"][-1], -DAY)
        self.refusal({**keys, "Time/Reverse at": 1}, "backward")

    def test_a_scalar_run_backward_is_the_adjoint_of_a_density(self):
        def keys(cells, shift):
            return {**NO_FILE, "Mesh/Cells": cells, "Output/Grid size": 256,
                    "Mesh/Periodic directions": "x, y", "Problem/Velocity":
                    f"0.5 + 0.3*sin(pi*x + t + {shift})*cos(pi*y);"
                    f"0.4*(t + {shift})*cos(pi*x) + 0.2*sin(pi*y)"}

        errors = []
        for cells in (2, 4, 8):
            self.release({**keys(cells, 0), "Problem/Initial condition":
                          "exp(sin(pi*x) + cos(pi*y))"})
            masses = self.masses
            self.release({**keys(cells, 1), "Time/Direction": "backward",
                          "Discretization/Form": "scalar",
                          "Problem/Initial condition": "2 + cos(pi*(x - y))"})
            start, end = (masses * self.values[::-1]).sum(axis=(1, 2))
            errors.append(abs(end / start - 1))
        self.assertLess(errors[2], 1e-5)
        self.assertLess(errors[2], errors[0] / 100)

    def test_inflow_and_source_follow_the_velocitys_date(self):
        self.write_currents([0, 3], "days since 2000-01-02", [1, 1])
        self.write({"time": ([0, 10], {"units": "days since 2000-01-01"}),
                    **LON_LAT},
                   {"c": (np.reshape([0, 10], (2, 1, 1)), {})}, "days.nc")
        for topic, key in (("Inflow", "Inflow values"), ("Source", "Source")):
            self.release({**REGION, f"Problem/{key}": f"1 + t/{DAY}"})
            expected = self.table["mass"][-1]
            files = {**REGION, f"Problem/{topic} file": "days.nc",
                     f"Problem/{topic} variables": "c"}
            self.release(files, ranks=2)
            self.assert_near(self.table["mass"][-1] / expected, 1, 1e-9)
            self.refusal({**files, f"Problem/{key}": 1}, f"{topic} file")

    def test_the_initial_state_follows_the_velocitys_date(self):
        self.write_currents([0, 3], "days since 2000-01-02", [0, 0])
        self.write({"time": ([0, 10], {"units": "days since 2000-01-01"}),
                    **LON_LAT},
                   {"c": (np.reshape([1, 11], (2, 1, 1)), {})}, "days.nc")
        keys = {**REGION, "Problem/Initial condition": "",
                "Problem/Initial file": "days.nc",
                "Problem/Initial variables": "c"}
        self.release(keys)
        self.assert_near(self.table["max"], 2, 1e-6)
        self.release({**keys, "Initial data/Start": "2000-01-01"})
        self.assert_near(self.table["max"], 1, 1e-6)
        self.refusal({**keys, "Problem/Initial variables": "d"},
                     "Initial variables")

    def test_a_projection_that_cuts_the_inflow_says_so(self):
        keys = {**NO_FILE, "Problem/Solenoidal projection": "true",
                "Problem/Walls": "1, 2", "Problem/Initial condition": 1,
                "Problem/Inflow values": 1}
        self.release({**keys, "Problem/Velocity": "1; 0.1"}, ranks=2,
                     warning="cut the larger")
        self.release({**keys, "Problem/Velocity": "1; 1"})
        self.assert_near(self.table["mass_entered"][-1], 2, 1e-10)


if __name__ == "__main__":
    unittest.main()
