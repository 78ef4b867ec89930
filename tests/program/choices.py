#!/usr/bin/python3
"""The scheme that a run takes where its file names none."""

import shutil
import sys
import unittest
from pathlib import Path

from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import DISC, PERIODIC, RESUME, UNLIMITED, Runs, output  # noqa: E402

WAVE = {**PERIODIC, "Mesh/Cells": 6, "Problem/Velocity": "1; 0",
        "Problem/Initial condition": "sin(pi*x)*sin(pi*y)",
        "Problem/Exact solution": "sin(pi*(x - t))*sin(pi*y)"}
PRODUCT = "Discretization/Interior product"


class Choices(Runs):
    def test_a_wave_on_a_curved_mesh_stays_accurate(self):
        bend = "0.15*sin(pi*x)*sin(pi*y)"
        table = self.solve({**WAVE, "Time/End time": 20,
                            "Output/Diagnostics interval": 0,
                            "Mesh/Deformation": f"x + {bend}; y + {bend}"})
        self.assertLess(table["l2_error"][-1], 0.01 * table["l2_norm"][0])

    def test_the_integrator_suits_the_keys(self):
        gauss = "Gauss collocation of order "
        for keys, method in (({}, "explicit, order 4"),
                             ({"Time/Order": 6}, "explicit, order 6"),
                             ({"Time/Stages": 2}, gauss + "4"),
                             ({"Time/Step size": 0.5}, gauss + "4"),
                             ({"Time/Step size": 0.5, "Time/Order": 5},
                              gauss + "6"),
                             ({"Solver/Type": "direct"}, gauss + "4"),
                             ({PRODUCT: "central"}, gauss + "4")):
            with self.subTest(keys):
                self.solve({**WAVE, "Time/End time": 0, **keys})
                self.assertIn(method, self.log)
        self.refusal({**WAVE, "Time/Stages": 1, "Time/Order": 6}, "Time/Order")

    def test_the_saved_parameters_give_the_same_run(self):
        first = self.solve(DISC)
        shutil.copy(self.out / "parameters.prm", self.file)
        self.assert_same(self.solve({}), first, 0)

    def test_a_study_of_the_step_keeps_its_integrator(self):
        self.assertEqual(self.attempt(WAVE, options=(
            "--convergence", "step", "--levels", "2")).returncode, 0)
        self.assertIn("explicit", output.read_summary(
            self.out / "convergence-level-1")["method"])

    def test_a_bound_that_is_set_counts(self):
        table = self.solve({**DISC, "Discretization/Upper bound": 1})
        self.assertLessEqual(table["max"].max(), 1 + 1e-14)

    def test_field_files_hold_the_means_of_a_limited_field(self):
        keys = {**DISC, "Output/Field interval": 1}
        for more, has_means in (({}, True), (UNLIMITED, False)):
            table = self.solve({**keys, **more})
            values = output.read_snapshot(self.out).values
            self.assertEqual(abs(values.max() - table["max"][-1]) < 1e-6,
                             has_means)

    def test_a_netcdf_file_needs_no_interval(self):
        self.solve({**DISC, "Output/Field format": "netcdf"})
        with Dataset(self.out / "fields.nc") as file:
            self.assertEqual(list(file["time"][:]), [0, 0.25])

    def test_a_checkpoint_goes_on_with_the_scheme_that_wrote_it(self):
        keys = {**DISC, "Time/Step size": 0.025, "Output/Field interval": 0.1,
                "Output/Checkpoint interval": 100}
        former = {PRODUCT: "galerkin", "Time/Integrator": "gauss", **UNLIMITED,
                  "Time/Stages": 2, "Output/Field values": "polynomial"}
        whole = self.solve({**keys, **former})
        self.assertLess(whole["min"].min(), -0.01)
        self.solve({**keys, **former, "Time/End time": 0.1})
        self.refusal({**keys, PRODUCT: "upwind"}, PRODUCT, **RESUME)
        self.solve({**keys, "Time/End time": 0.2}, **RESUME)
        self.assert_same(self.solve(keys, **RESUME), whole, 1e-12)

    def test_the_frozen_checkpoint_resumes_without_a_limiter(self):
        shutil.copytree(output.ROOT / "tests/program/data/format_1", self.out)
        self.solve({**WAVE, "Mesh/Cells": "3, 2", "Time/Step size": 0.1,
                    "Mesh/Periodic directions": "y",
                    "Mesh/Lower corner": "-1, -1",
                    "Mesh/Upper corner": "1, 1",
                    "Discretization/Polynomial degree": 2,
                    "Problem/Inflow values": "1 + sin(t)",
                    "Problem/Source": "x*x*t"}, **RESUME)
        self.assertIn("Limiter = none", self.log)
        self.assertIn("Gauss collocation of order 6", self.log)


if __name__ == "__main__":
    unittest.main()
