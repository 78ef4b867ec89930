#!/usr/bin/python3
"""The automatic limiter: nothing below zero, unless it belongs there."""

import sys
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import DISC, PERIODIC, UNLIMITED, Runs, output  # noqa: E402

POSITIVE = {"Discretization/Limiter": "positive"}
SPOT = "(hypot(x + 0.3, y - 0.2) < 0.2)"
GAUSSIAN = "exp(-((x - 0.4*cos(2*pi*t))^2 + (y - 0.4*sin(2*pi*t))^2)/0.02)"


class Positive(Runs):
    def test_nothing_is_negative_in_any_file(self):
        table = self.solve({
            **DISC, "Output/Field interval": 0.125,
            "Output/Field format": "vtu, netcdf", "Output/Grid size": "31, 17",
            "Output/Stations": "a: 0.05, 0.05; b: 0.4, 0.35; c: 0.7, 0"})
        self.assertEqual(table["min"].min(), 0)
        self.assert_budget_closes(table)
        with Dataset(self.out / "fields.nc") as file:
            self.assertGreaterEqual(file["density"][:].min(), 0)
        self.assertGreaterEqual(output.read_snapshot(self.out).values.min(), 0)
        stations = output.read_table(self.out / "stations.csv")
        self.assertGreaterEqual(min(c.min() for c in stations.values()), 0)

    def test_no_negative_mass_leaves(self):
        table = self.solve({"Mesh/Dimension": 1, "Problem/Velocity": 1,
                            "Problem/Inflow values": "t < 0.1",
                            "Time/End time": 3})
        self.assertGreaterEqual(np.diff(table["mass_left"]).min(), -1e-16)
        self.assertLessEqual(table["mass"].max(), 0.1 + 1e-15)
        self.assert_budget_closes(table)

    def test_it_holds_with_every_feature_and_on_any_ranks(self):
        for trial, keys in enumerate((
                {"Problem/Diffusivity": 0.002},
                {"Time/Stages": 3, "Time/Step size": 0.125},
                {"Solver/Type": "direct", "Time/Step size": 0.05,
                 "Problem/Diffusivity": 0.002},
                {"Mesh/Adaptive refinements": 1, "Time/End time": 0.1},
                {"Time/Direction": "backward"},
                {"Problem/Initial condition": "", "Problem/Source": SPOT},
                {"Problem/Source": f"{SPOT}*(1 + sin(9*t - x))"},
                {"Problem/Inflow values": "abs(x + y) < 0.4",
                 "Problem/Initial condition": "exp(-(x^2 + y^2)/1e-3)"})):
            with self.subTest(keys):
                table = self.solve({**DISC, **keys})
                self.assertEqual(table["min"].min(), 0)
                self.assert_budget_closes(table)
                if trial % 3 == 0:
                    self.assert_same(self.solve({**DISC, **keys}, 3), table,
                                     1e-10)

    def test_a_field_that_is_negative_by_right_is_left_alone(self):
        for keys in ({"Problem/Initial condition": f"{SPOT} - 1e-6"},
                     {"Problem/Source": f"-0.1*{SPOT}"},
                     {"Problem/Source": f"{SPOT}*cos(9*t)"},
                     {"Problem/Inflow values": "0.2 - t"}):
            with self.subTest(keys):
                self.assert_same(self.solve({**DISC, **keys}),
                                 self.solve({**DISC, **keys, **UNLIMITED}), 0)

    def test_a_brief_sink_is_not_clipped(self):
        table = self.solve({
            **DISC, "Problem/Velocity": "0; 0", "Time/Step size": 0.001,
            "Problem/Source": f"-500*{SPOT}*(t > 0.1)*(t < 0.102)"})
        self.assertAlmostEqual(table["min"][-1], -1, 2)

    def test_each_tracer_is_judged_alone(self):
        for kind in ("density", "mixing ratio"):
            keys = {**DISC, **PERIODIC, "Problem/Initial condition": 2,
                    "Tracers/Kind": kind,
                    "Tracers/Names": "dye, anomaly, decaying, debt",
                    "Tracers/dye/Initial condition": SPOT,
                    "Tracers/anomaly/Initial condition": f"{SPOT} - 0.5",
                    "Tracers/decaying/Initial condition": SPOT,
                    "Tracers/decaying/Source": "-40*decaying",
                    "Tracers/debt/Source": "-40*decaying"}
            with self.subTest(kind):
                table = self.solve(keys)
                for name in ("dye", "decaying"):
                    self.assertEqual(table[f"{name}.min"].min(), 0)
                    self.assert_budget_closes(table, name)
                first = table["decaying.mass"][0]
                self.assertAlmostEqual(table["debt.mass"][-1] / first,
                                       np.exp(-10) - 1, 7)
                self.assert_same(table, self.solve({**keys, **UNLIMITED}),
                                 1e-14, ["anomaly.min", "anomaly.l2_norm"])

    def test_smooth_data_keep_their_accuracy(self):
        keys = {**DISC, "Problem/Initial condition": GAUSSIAN,
                "Problem/Exact solution": GAUSSIAN,
                "Output/Diagnostics interval": 0}
        for more in ({"Mesh/Cells": 12}, {"Mesh/Cells": 24},
                     {"Discretization/Polynomial degree": 12, "Time/Order": 8},
                     {"Discretization/Polynomial degree": 9, "Time/Stages": 12,
                      "Time/Step size": 0.125}):
            with self.subTest(more):
                limited, plain = (self.solve({**keys, **more, **limiter})
                                  for limiter in ({}, UNLIMITED))
                self.assertLess(plain["min"][-1], 0)
                self.assertEqual(limited["min"][-1], 0)
                self.assertLess(limited["l2_error"][-1],
                                1.2 * plain["l2_error"][-1])

    def test_the_choice_positive_says_what_it_cannot_do(self):
        table = self.solve({**DISC, **POSITIVE,
                            "Discretization/Interior product": "central"})
        self.assertEqual(table["min"].min(), 0)
        self.refusal({**DISC, **POSITIVE, "Problem/Initial condition": "x"},
                     "cannot keep it positive", ranks=2)
        table = self.solve({**DISC, **POSITIVE, "Problem/Source": -1},
                           warning="the source takes the density below zero")
        self.assertLess(table["min"][-1], -0.2)
        self.assert_budget_closes(table)


if __name__ == "__main__":
    unittest.main()
