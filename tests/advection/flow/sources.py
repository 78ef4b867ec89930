#!/usr/bin/python3
"""Sharp sources and short releases put in their mass, and nothing negative."""

import itertools
import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import LOCAL, OPEN, RATIOS, TracerRuns, tracers  # noqa: E402

R2 = "((x - 0.123)^2 + (y + 0.271)^2)"
STRIP = "abs(x - 0.3) < 1e-4 && abs(y - 0.11) < 0.27"
#: A formula, its integral, and the relative error that it may have.
SHAPES = (
    (STRIP, 2e-4 * 0.54, 5e-3),  # A line that is oblique to the cells.
    (f"exp(-{R2}/1e-10)", np.pi * 1e-10, 1e-8),
    (f"exp(-{R2}/1e-3)", np.pi * 1e-3, 1e-8),
    (f"max(0, 1 - {R2}/1e-6)", np.pi * 1e-6 / 2, 1e-6),
    (f"{R2} < 1e-8", np.pi * 1e-8, 1e-4),
    (f"{R2} < 0.2", np.pi * 0.2, 1e-5))


class Sources(TracerRuns):
    def test_sharp_shapes(self):
        for kind, limiter in itertools.product(({}, RATIOS),
                                               ("bounds", "local")):
            table = self.solve({
                **kind, "Discretization/Limiter": limiter,
                "Mesh/Deformation": "x + 0.1*sin(pi*x)*sin(pi*y); y",
                "Time/End time": 0.5, **tracers(**{
                    f"s{i}": dict(source=shape[0])
                    for i, shape in enumerate(SHAPES)})}, 2 if kind else 1)
            for i, (formula, integral, tolerance) in enumerate(SHAPES):
                with self.subTest(formula):
                    self.assert_near(table[f"s{i}.mass"][-1] / integral, 0.5,
                                     tolerance / 2)
                    self.assertEqual(table[f"s{i}.min"].min(), 0)

    def test_edges_along_the_cells_are_exact(self):
        table = self.solve({"Problem/Source": STRIP})
        self.assert_near(table["mass_produced"][-1] / (2e-4 * 0.54), 1, 1e-9)

    def test_a_point_on_the_earth(self):
        table = self.solve({
            **LOCAL, "Mesh/Type": "region", "Mesh/Periodic directions": "",
            "Mesh/Lower corner": "0, 50", "Mesh/Upper corner": "10, 60",
            "Problem/Velocity": "1; 0", "Time/End time": 86400,
            "Problem/Initial condition": "",
            "Problem/Source": "if(distance(4.3, 54.4) < 100 && t > 1000 "
                              "&& t < 1600, 2, 0)"})
        self.assert_near(table["mass_produced"][-1] / (1200 * np.pi * 1e4), 1,
                         1e-5)
        self.assertEqual(table["min"].min(), 0)

    def test_releases_between_two_times(self):
        releases = {"t > 0.213 && t < 0.214": 0.001, "t <= 0.5": 0.5,
                    "abs(t - 0.7077) < 1e-5": 2e-5, "t >= 0.5": 0.5,
                    "mod(t, 0.3) < 0.004": 0.016}
        for scheme in ({}, {**LOCAL, **RATIOS}, {"Time/Order": 6},
                       {"Time/Integrator": "gauss"}):
            table = self.solve({
                **scheme, "Time/Step size": 0.01, **tracers(**{
                    f"r{i}": dict(source=f"(2 + sin(pi*x)) * ({when})")
                    for i, when in enumerate(releases)})})
            self.assert_near([table[f"r{i}.mass"][-1] / 8 for i in range(5)],
                             list(releases.values()), 1e-13)

    def test_a_pulse_at_the_inlet(self):
        table = self.solve({
            **OPEN, **LOCAL, "Problem/Velocity": "1; 0",
            **tracers(a={"Inflow by boundary/0": "t > 0.301 && t < 0.31"})})
        self.assert_near(table["a.mass_entered"][-1], 0.018, 1e-14)
        self.assert_budget_closes(table, "a")
        self.assertEqual(table["a.min"].min(), 0)

    def test_hundreds_of_switches_in_a_given_step(self):
        table = self.solve({"Time/End time": "2*pi/1e3", "Time/Step size": 1,
                            **tracers(a=dict(source="sin(2e5*t) > 0"))})
        self.assert_near(table["a.mass"][-1], 4 * np.pi / 1e3, 1e-13)


if __name__ == "__main__":
    unittest.main()
