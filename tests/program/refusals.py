#!/usr/bin/python3
"""A run that is refused leaves the results that it found as they were."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import RESUME, Runs, output  # noqa: E402

RUN = {"Mesh/Type": "box", "Problem/Velocity file": "flow.nc",
       "Problem/Velocity variables": "u, v",
       "Problem/Source file": "flow.nc", "Problem/Source variables": "s",
       "Output/Field interval": 0.5, "Output/Field format": "vtu, netcdf",
       "Output/Stations": "a: 0, 0", "Output/Checkpoint interval": 1000}
LONGER = {**RUN, "Time/End time": 3}


class Refusals(Runs):
    def write_data(self, broken=None):
        """Records to t = 4. One of them may have a gap in a variable."""
        self.write_records("flow.nc", np.arange(0, 4.1, 0.25), {
            name: lambda t, y, x, name=name: np.where(
                (t == 2.25) & (name == broken) & (x > 0), np.nan, 0.3)
            for name in "uvs"})

    def content(self):
        return {path: path.is_file() and path.read_bytes()
                for path in self.out.rglob("*")}

    def assert_harmless(self, *arguments, **options):
        before = self.content()
        self.refusal(*arguments, **options)
        after = self.content()
        self.assertEqual([path for path in {*before, *after}
                          if before.get(path) != after.get(path)], [])

    def setUp(self):
        super().setUp()
        self.write_data()
        self.solve(RUN)

    def test_a_resume_with_bad_keys(self):
        # The rows and the snapshot after this checkpoint would be cut off.
        (self.out / "checkpoint" / "manifest").write_text("damaged")
        for keys, part in (({"Time/End time": 5}, "covers the times"),
                           ({"Output/Grid size": "3, 3"}, "another grid"),
                           ({"Output/Stations": "b: 0, 0"}, "stations.csv"),
                           ({"Problem/Exact solution": "sqrt(2 - t)"},
                            "finite")):
            with self.subTest(keys):
                self.assert_harmless({**LONGER, **keys}, part, **RESUME)

    def test_a_resume_with_a_gap_in_later_data(self):
        for name, ranks in (("u", 1), ("s", 2)):
            self.write_data(name)
            self.assert_harmless(LONGER, "flow.nc", ranks=ranks, **RESUME)
        self.write_data()
        self.assertEqual(self.solve(LONGER, **RESUME)["time"][-1], 3)

    def test_a_new_run_that_was_to_overwrite(self):
        self.write_data("u")
        self.assert_harmless(LONGER, "flow.nc", ranks=2)
        self.assert_harmless({"Problem/Exact solution": "sqrt(0.5 - t)"},
                             "finite")
        self.assert_harmless({"Problem/Initial condition": "sqrt(x)"},
                             "finite",
                             options=("--overwrite", "--convergence", "cells"))
        self.solve({"Time/End time": 0})
        self.assertEqual({path.name for path in self.content()},
                         {"diagnostics.csv", "parameters.prm", "summary.json"})

    def test_both_are_kept_if_the_new_run_can_be_resumed(self):
        old = (self.out / "diagnostics.csv").read_bytes()
        self.refusal({"Problem/Exact solution": "sqrt(0.5 - t)",
                      "Time/Step size": 0.1, "Output/Checkpoint interval": 2},
                     "finite")
        self.assertEqual(
            (self.out / "earlier-1" / "diagnostics.csv").read_bytes(), old)
        self.assertEqual(output.read_summary(self.out)["status"], "failed")


if __name__ == "__main__":
    unittest.main()
