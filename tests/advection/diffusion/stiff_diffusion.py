#!/usr/bin/python3
"""Diffusion that is faster than a step, with sources, flows and rough data."""

import itertools
import sys
import unittest
from pathlib import Path

import numpy as np

from diffusion import CURVED, GAUSS, Orders
from form_diffusion import GALERKIN, STILL, of_form

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import COMPRESSING, LOCAL, OPEN, RATIOS, tracers  # noqa: E402

DOME = "cos(pi*x/2)*cos(pi*y/2)"
HELD = {**OPEN, **STILL, "Problem/Fixed boundaries": "0, 1, 2, 3",
        "Problem/Diffusivity": 1, "Time/End time": 10, "Time/Step size": 1}


class StiffDiffusion(Orders):
    def test_it_balances_a_source(self):
        # The slowest mode decays five times faster than a step.
        for form, scheme in (("density", {}), ("density", LOCAL),
                             ("density", GALERKIN), ("scalar", {}),
                             ("scalar", GALERKIN)):
            with self.subTest(form=form, scheme=scheme):
                table = self.solve({
                    **HELD, **of_form(form), **scheme,
                    "Problem/Initial condition": 0, "Problem/Inflow values": 0,
                    "Problem/Source": f"pi^2/2*{DOME}",
                    "Problem/Exact solution": DOME}, 2)
                self.assertLess(table["l2_error"][-1], 1e-4)
                if form == "density":
                    self.assert_near(
                        table["mass"] - table["mass_entered"]
                        + table["mass_left"], table["mass_produced"], 1e-12)

    def test_it_balances_a_source_that_held_values_ignore(self):
        self.assertLess(self.solve({
            **HELD, **of_form("scalar"), "Problem/Initial condition": 0,
            "Problem/Inflow values": "x^2 + y^2", "Problem/Source": -4,
            "Problem/Exact solution": "x^2 + y^2"})["l2_error"][-1], 1e-4)

    def test_it_balances_the_source_of_a_vector_field(self):
        for form in ("flux", "circulation"):
            field = "sin(pi*(x + y)); 0.3*sin(pi*(x + y))"
            table = self.solve({
                **of_form(form), **STILL, "Problem/Diffusivity": 1,
                "Problem/Initial condition": "0; 0", "Time/End time": 5,
                "Problem/Source": "2*pi^2*" + field.replace(";", ";2*pi^2*"),
                "Problem/Exact solution": field, "Time/Step size": 1})
            self.assertLess(table["l2_error"][-1], 1e-3)

    def test_a_reaction_keeps_its_balance_with_diffusion(self):
        # The age of water between two inlets.
        keys = {**HELD, **RATIOS, "Problem/Fixed boundaries": "0, 1",
                "Mesh/Cells": "6, 1", "Time/End time": 4,
                **tracers(flat=dict(start=1, inflow=1, source="1 - flat"),
                          age=dict(source=1, exact="(1 - x^2)/2"))}
        for scheme in ({}, GAUSS):
            self.refusal({**keys, **scheme}, "tracer age", "shorter step",
                         status=1, ranks=2)
            for steps in ({"Time/Step size": 0.02},
                          {"Time/Step size": "auto", "Time/End time": 100}):
                table = self.solve({**keys, **scheme, **steps})
                self.assertLess(table["age.l2_error"][-1], 0.005)

    def test_a_reaction_keeps_its_balance_with_inflow(self):
        # What comes in decays long before it has crossed a cell.
        table = self.solve({**OPEN, "Problem/Velocity": "1; 0",
                            "Mesh/Cells": "2, 1", **tracers(
                                a=dict(inflow=1, source="-100*a"))})
        self.assert_near(table["a.mass"][-1] / 0.02, 1, 0.005)

    def test_long_steps_damp_rough_data(self):
        for form in ("density", "scalar"):
            keys = {**of_form(form), **STILL, "Problem/Diffusivity": 1,
                    "Problem/Initial condition": "1 + (abs(x) < 0.5)",
                    "Time/End time": 5, "Time/Step size": 1}
            for scheme, ripple in ((GAUSS, 1e-3), ({}, 1e-8)):
                table = self.solve({**keys, **scheme})
                self.assertLess(table["max"][-1] - table["min"][-1], ripple)

    def test_gauss_steps_keep_their_order_for_mixing_ratios(self):
        # The flow compresses the carrier, and does not commute with diffusion.
        keys = {
            "Mesh/Dimension": 1, "Mesh/Lower corner": -1, "Mesh/Cells": 3,
            "Mesh/Upper corner": 1, "Mesh/Periodic directions": "x", **GAUSS,
            **RATIOS, "Discretization/Polynomial degree": 11,
            "Problem/Velocity": "1 + 0.3*sin(pi*x)", "Time/End time": 0.4,
            "Problem/Diffusivity": "0.02*(2 + cos(pi*x))",
            **tracers(q=dict(start="sin(pi*x)"))}
        for stages in (2, 3):
            ends = []
            for size in (0.1, 0.05, 0.025):
                self.solve({**keys, "Time/Stages": stages,
                            "Time/Step size": size})
                ends.append(self.means("q"))
            order = np.log2(np.linalg.norm(ends[0] - ends[1])
                            / np.linalg.norm(ends[1] - ends[2]))
            print(f"mixing ratio, {stages} stages: order {order:.2f}")
            self.assert_near(order, 2 * stages, 0.3)

    def test_gauss_steps_keep_a_uniform_ratio(self):
        for kappa, limiter in itertools.product((1e-4, 0.3), ({}, LOCAL)):
            table = self.solve({
                **RATIOS, **GAUSS, **COMPRESSING, **CURVED, **limiter,
                "Problem/Diffusivity": kappa, "Time/Step size": 0.02,
                **tracers(same=dict(start=0.7),
                          a=dict(start="2 + sin(pi*x)"))}, 2)
            self.assert_near([table["same.min"], table["same.max"]], 0.7,
                             1e-12)
            self.assert_near(table["a.mass"] / table["a.mass"][0], 1, 1e-14)

    def test_long_runs_at_the_automatic_step_add_no_energy(self):
        random = np.random.default_rng(3)
        for form in ("density", "scalar", "flux") * 3:
            start = "potential" if form == "flux" else "condition"
            keys = {**of_form(form), **CURVED, "Time/End time": 10,
                    "Time/Order": random.choice([3, 4, 8]),
                    "Discretization/Polynomial degree": random.integers(2, 9),
                    "Problem/Diffusivity": 10 ** random.uniform(-5, -2),
                    "Problem/Initial condition": "", "Mesh/Cells": 4,
                    f"Problem/Initial {start}": "sin(pi*x)*sin(3*pi*y)",
                    "Output/Diagnostics interval": 20}
            with self.subTest(keys):
                self.assertLess(np.diff(self.solve(keys)["l2_norm"]).max(), 0)


if __name__ == "__main__":
    unittest.main()
