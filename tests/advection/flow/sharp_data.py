#!/usr/bin/python3
"""Narrow initial values and inflows, and sources that move, arrive whole."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import OPEN, RATIOS, TracerRuns, tracers  # noqa: E402

W = 1e-4
R = "hypot(x - 0.123, y + 0.271)"
#: Narrow shapes, and their integrals over the plane.
SPOTS = {f"{R} < {W}": np.pi * W**2,
         f"if({R} > {W}, 0, 2)": 2 * np.pi * W**2,
         f"max(0, 1 - {R}/{W})": np.pi * W**2 / 3,
         f"1/(1 + ({R}/{W})^2)^4": np.pi * W**2 / 3,
         f"(1 + ({R}/{W})^2)^-3": np.pi * W**2 / 2,
         f"2^(-({R}/{W})^2)": np.pi * W**2 / np.log(2),
         f"1/cosh({R}/{W})^2": 2 * np.pi * W**2 * np.log(2),
         f"1/(1 + exp(({R}/{W})^2))": np.pi * W**2 * np.log(2)}
GALERKIN = {"Discretization/Interior product": "galerkin",
            "Time/Integrator": "gauss"}


class SharpData(TracerRuns):
    method = "Method"

    def test_initial_values(self):
        keys = {"Time/End time": 0, "Discretization/Limiter": "positive",
                "Mesh/Deformation": "x + 0.1*sin(pi*x)*sin(pi*y); y"}
        for formula, integral in SPOTS.items():
            with self.subTest(formula):
                table = self.solve({**keys,
                                    "Problem/Initial condition": formula})
                self.assert_near(table["mass"] / integral, 1, 1e-4)
                self.assertGreaterEqual(table["min"][0], 0)
        for kind, carrier in (({}, 1), (RATIOS, 2.123)):
            table = self.solve({
                **keys, **kind, "Problem/Initial condition": "2 + x",
                **tracers(a=dict(start=f"{R} < {W}"),
                          b=dict(start=f"1 + 1e8*({R} < {W})"))}, 2)
            spot = carrier * np.pi * W**2
            self.assert_near(table["a.mass"] / spot, 1, 1e-4)
            self.assert_near(
                (table["b.mass"] - (8 if kind else 4)) / spot, 1e8, 1e4)

    def test_a_ball_on_an_adapted_mesh(self):
        table = self.solve({
            "Mesh/Dimension": 3, "Mesh/Cells": 2, "Time/End time": 0,
            "Mesh/Lower corner": -1, "Mesh/Upper corner": 1,
            "Mesh/Adaptive refinements": 1, "Problem/Velocity": "1; 0; 0",
            "Discretization/Polynomial degree": 1,
            "Problem/Initial condition": f"hypot({R}, z - 0.4) < 1e-3"})
        self.assert_near(table["mass"] / (4e-9 * np.pi / 3), 1, 1e-3)

    def test_inflow_in_a_sheared_flow(self):
        keys = {**OPEN, "Problem/Velocity": "1.1 + y; 0", "Time/End time": 0.1,
                "Problem/Initial condition": "", "Mesh/Cells": 4}
        inflows = {f"abs(y + 0.91) < {W}": 2 * W * 0.19 * 0.1,
                   f"t*exp(-((y - 0.3)/{W})^2)": np.pi**0.5 * W * 1.4 * 0.005,
                   f"abs(y - 0.2 - t) < {W}": 2 * W * 1.35 * 0.1}
        for scheme in ({"Discretization/Limiter": "positive"}, GALERKIN,
                       {"Discretization/Limiter": "local"},
                       {"Time/Integrator": "gauss", "Solver/Type": "direct"}):
            for formula, mass in inflows.items():
                with self.subTest(formula, **scheme):
                    table = self.solve({**keys, **scheme,
                                        "Problem/Inflow values": formula})
                    self.assert_near(table["mass_entered"][-1] / mass, 1, 1e-5)

    def test_a_pipe_for_a_tracer_in_3d(self):
        table = self.solve({
            **OPEN, **RATIOS, "Mesh/Dimension": 3, "Mesh/Cells": 2,
            "Mesh/Lower corner": -1, "Mesh/Upper corner": 1,
            "Problem/Velocity": "0; 0; 1", "Time/End time": 0.1,
            "Problem/Inflow values": 2, "Discretization/Limiter": "positive",
            **tracers(a={"Inflow by boundary/4": f"{R} < {W}"})}, 2)
        self.assert_near(table["a.mass_entered"][-1] / (0.2 * np.pi * W**2), 1,
                         1e-4)
        self.assertGreaterEqual(table["a.min"].min(), 0)

    def test_a_narrow_jet_of_the_carrier_takes_its_tracer_along(self):
        keys = {**OPEN, **RATIOS, "Problem/Velocity": "1; 0", "Mesh/Cells": 4,
                "Time/End time": 0.1, "Problem/Initial condition": 1,
                "Problem/Inflow values": f"1 + 100*(abs(y + 0.91) < {W})",
                **tracers(a={"Inflow values": 3})}
        for scheme in ({}, GALERKIN,
                       {"Time/Integrator": "gauss", "Solver/Type": "direct"}):
            with self.subTest(**scheme):
                table = self.solve({**keys, **scheme})
                self.assert_near(table["a.mass_entered"][-1],
                                 3 * 0.1 * (2 + 200 * W), 1e-6)

    def test_a_source_that_moves(self):
        for scheme in ({}, GALERKIN):
            table = self.solve({
                **scheme, "Time/End time": 0.1, "Time/Step size": 0.02,
                "Problem/Source": f"hypot(x - t, y - 0.3) < {W}"})
            self.assert_near(table["mass_produced"][-1] / (0.1 * np.pi * W**2),
                             1, 1e-3)


if __name__ == "__main__":
    unittest.main()
