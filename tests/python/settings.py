#!/usr/bin/python3
"""Dictionaries against the parameter files that they stand for."""

import datetime
import shutil
import sys
import tomllib
import unittest
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from hosted_runs import (BLOB, COOKBOOKS, CURRENTS, HostedRuns,  # noqa: E402
                         ma, output)

DAY = datetime.timedelta(days=1)


class Settings(HostedRuns):
    def test_pythons_own_values(self):
        self.solve({
            "Problem/Velocity file": CURRENTS, "Problem/Constants": "c = 0.01",
            "Velocity data/Start": "2020-06-02", "Time/End time": 86400,
            "Tracers/Names": "oil, gas", "Tracers/oil/Deposition/coast": "c",
            "Releases/Names": "a", "Releases/a/Position": "4.3, 59.7",
            "Releases/a/Amount": 5, "Releases/a/Tracer": "oil",
            "Releases/a/From": "2020-06-02 03:00", "Releases/a/To": 21600,
            "Added velocities/Names": "wind",
            "Added velocities/wind/Velocity": "0.1; 0.2",
            "Output/Stations": "buoy: 4.3, 59.75; far: 3.5, 60",
            "Output/Regions": "north: lat_deg > 59.75"})
        expected = ma.open(self.out)
        odd = Path(shutil.copy(CURRENTS, "a, b.nc"))
        for start, release in (
                (datetime.date(2020, 6, 2), pd.Timestamp("2020-06-02 03:00")),
                (np.datetime64("2020-06-02"), datetime.datetime(
                    2020, 6, 2, 5, tzinfo=datetime.timezone(DAY / 12)))):
            found = self.go({
                "Problem": {"Constants": {"c": np.float64(0.01)}},
                "velocity_data": {"start": start}, "Time/End time": DAY,
                "Tracers": {"oil": {"Deposition": {"coast": "c"}}, "gas": {}},
                "Releases": {"a": {
                    "Position": np.array([4.3, 59.7]), "Amount": np.int64(5),
                    "Tracer": "oil", "From": release,
                    "To": np.timedelta64(6, "h")}},
                "Added velocities": {"wind": {"Velocity": (0.1, 0.2)}},
                "Output": {
                    "Stations": {"buoy": (4.3, 59.75), "far": [3.5, 60]},
                    "Regions": {"north": "lat_deg > 59.75"}}}, velocity=odd)
            self.assert_same_run(found, expected, 0)
            for table in "diagnostics", "stations", "regions", "arrivals":
                pd.testing.assert_frame_equal(getattr(found, table),
                                              getattr(expected, table))
        self.assertGreater(found.regions["north.oil"].iloc[-1], 0.1)

    def test_a_file_with_overrides(self):
        result = self.go(COOKBOOKS / "spill.prm", {
            "Time/End time": DAY * 1.5, "Releases/wreck/Amount": 7})
        self.assert_near(result.diagnostics.mass_produced.iloc[-1], 7, 1e-12)
        self.assertEqual(result.summary["time"], 129600)

    def test_refusals_leave_the_interpreter_able_to_run(self):
        for keys, part in (
                ({"Time": {"End tme": 1}}, 'mean "Time/End time"'),
                ({"Tme": {}}, "Time"),
                ({"Time/End time": float("nan")}, "End time"),
                ({"Time/End time": np.timedelta64(1, "M")}, "fixed length"),
                ({"Time/End time": datetime.date(2020, 6, 5)}, "no date"),
                ({"Velocity data/Start": DAY}, "no duration"),
                ({"Time/End time": print}, "no value for this key"),
                ({"Mesh/Cells": [[1, 2], [3]]}, "no value for this key"),
                ({"Output/Regions": {"a: 1; b": "x < 0"}}, "separates"),
                ({"Problem/Velocity": "1; y +"}, "Velocity"),
                ({"Problem/Source file": "no.nc",
                  "Problem/Source variables": "a"}, "no such file"),
                ({"Problem/Settling velocity": self.dataset(CURRENTS).uo},
                 "key for its file"),
                ({"Mesh/Cells": 10 ** 5}, "(?i)memory|unknowns")):
            with self.subTest(keys), self.assertRaisesRegex(ma.InputError,
                                                            part):
                self.go({**BLOB, **keys})
        with self.assertRaises(TypeError):
            self.go(self.dataset(CURRENTS))
        self.assertFalse(Path("output").exists())
        self.assert_near(self.go(BLOB).diagnostics.mass, 8, 1e-12)

    def test_a_warning_is_pythons(self):
        keys = {"Problem/Initial condition": "x > 5", "Time/End time": 0}
        with self.assertWarnsRegex(ma.RunWarning, "zero on the whole mesh"):
            self.go(keys)
        with self.assertRaises(ma.RunWarning):
            self.go(keys)

    def test_a_result_follows_its_files(self):
        results = [self.go({**BLOB, "Problem/Initial condition": value})
                   for value in (1, 2, 3)]
        for value, result in enumerate(results, 1):
            self.assert_near(result.fields.density, value, 1e-12)
            self.assert_near(result.diagnostics.mass, 4 * value, 1e-12)
        self.assertEqual(list(results[0].fields.time), [0, 0.5])
        with self.assertRaisesRegex(FileNotFoundError, "Output/Stations"):
            results[0].stations
        self.go({**BLOB, "Output/Earlier results": "overwrite"})
        with self.assertRaisesRegex(FileNotFoundError, "overwritten"):
            results[2].summary

    def test_the_modes_are_a_table(self):
        modes = self.go({**BLOB, "Problem/Diffusivity": 0.1, "Solver/Modes": 2,
                         "Time": {"Solve for": "modes"}}).modes
        self.assert_near(modes.rate, [0, -0.1 * np.pi ** 2], 1e-3)

    def test_one_version(self):
        project = tomllib.loads((output.ROOT / "pyproject.toml").read_text())
        self.assertEqual(project["project"]["version"], ma.__version__)
        self.assertEqual(self.go(BLOB).summary["version"].split()[0],
                         ma.__version__)


if __name__ == "__main__":
    unittest.main()
