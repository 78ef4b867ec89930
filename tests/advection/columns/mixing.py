#!/usr/bin/python3
"""Diffusion, sources and reactions on a model's own grid."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from oceans import UNIFORM, Ocean  # noqa: E402
from runs import RATIOS, tracers  # noqa: E402


class Mixing(Ocean):
    def test_vertical_mode_decays_at_second_order_on_uneven_levels(self):
        mode = "1 + cos(pi*height/100) * exp(-0.01*(pi/100)^2*t)"
        for keys in ({"Problem/Diffusivity": "0; 0.01"},
                     {"Problem/Diffusivity file": "data.nc"}):
            errors = []
            for n in (4, 8):
                self.write_ocean((1, 1, n), (1e3, 1e3), 0, kappa=0.01,
                                 faces=-np.linspace(1, 0, n + 1)**1.3)
                errors.append(self.solve({
                    **keys, "Problem/Initial condition": mode,
                    "Problem/Exact solution": mode, "Time/End time": 5e4,
                    "Time/Step size": 16000 / n**2})["l2_error"][-1])
            self.assert_orders(errors, 1.8)
            self.assertLess(errors[-1], 2e-3 * 1e4)

    def test_horizontal_modes_decay_at_second_order(self):
        mode = ("1 + cos(pi*x/1e4) * cos(pi*y/5e3)"
                " * exp(-100*5*(pi/1e4)^2*t)")
        errors = []
        for n in (5, 10):
            self.write_ocean((2 * n, n + n // 5), (1e4, 5e3), 0)
            table = self.solve({
                "Problem/Diffusivity": 100, "Problem/Initial condition": mode,
                "Problem/Exact solution": mode, "Time/End time": 2e4})
            self.assert_budget_closes(table)
            errors.append(table["l2_error"][-1])
        self.assert_orders(errors, 1.8)

    def test_nothing_leaks_through_a_jump(self):
        self.write_ocean((2, 2, 10), (2e3, 2e3), 0,
                         kappa=lambda x, y, z, t: 1e3 * (z > -39))
        for keys in ({"Problem/Diffusivity": "0; 1e3*(height > -40)"},
                     {"Problem/Diffusivity file": "data.nc"}):
            table = self.solve({**keys, "Time/End time": 86400,
                                "Problem/Initial condition": "height > -10"})
            self.assert_near(self.fields("density")[1, :, 1, 1],
                             [0] * 6 + [0.25] * 4, 1e-9)
            self.assert_budget_closes(table)
            self.assertGreaterEqual(table["min"].min(), 0)

    def test_mixing_ratios_even_out_in_a_carrier_that_does_not(self):
        self.write_ocean((2, 1, 4), (2e3, 1e3), 0)
        table = self.solve({
            **RATIOS, "Problem/Initial condition": "1 - height/50",
            "Problem/Diffusivity": "1e3; 10", "Time/End time": 2e4,
            **tracers(a=dict(start="height > -50 && x < 1e3"))})
        self.assert_near([table["a.min"][-1], table["a.max"][-1]], 0.1875,
                         1e-6)
        self.assert_near(table["max"], table["max"][0], 1e-13)

    def test_rough_mixing_keeps_bounds_and_a_uniform_field(self):
        self.write_random_ocean(np.random.default_rng(1), 3)
        table = self.solve({
            **UNIFORM, "Problem/Diffusivity": "200*(1 + sin(x/900)); 0",
            "Problem/Diffusivity file": "data.nc", "Time/End time": 7000,
            "Discretization/Limiter": "bounds",
            **tracers(a=dict(start="height > -8 && x > 4e3"))})
        self.assert_near([table["min"], table["max"]], 1, 1e-11)
        self.assert_near([table["a.min"], table["a.max"]], 0.5, 0.5 + 1e-13)
        self.assert_budget_closes(table, "a")


class Sources(Ocean):
    def test_chain_and_age_in_moving_cells(self):
        self.write_ocean(
            (6, 3, 3), (6e3, 3e3), times=[0, 2000, 5000],
            u=lambda x, y, z, t: np.sin(np.pi * x / 6e3).round(9) * z / 300,
            zeta=lambda x, y, t: np.cos(np.pi * x / 6e3) * t / 2000)
        table = self.solve({"Time/End time": 5000, **tracers(
            parent=dict(start=1, source="-2e-4*parent"),
            child=dict(source="2e-4*parent"), age=dict(source=1))})
        for name, exact in (("parent", np.exp(-1)), ("child", 1 - np.exp(-1)),
                            ("age", 5000)):
            self.assert_near(self.fields(name)[-1] / exact, 1, 1e-7)
            self.assert_budget_closes(table, name)

    def test_reactions_wake_the_strips_that_they_act_in(self):
        self.write_ocean((40, 9), (4e4, 9e3), 0)
        for source, far in (("-a/1e3", 0), ("(x > 3e4) * (1 - a)/1e3", 1),
                            ("(x > 3e4)/1e3 - a/1e3", 1),
                            ("if(a > 1, 0, 1 - a)/1e3", 1)):
            self.solve({"Time/End time": 1000,
                        **tracers(a=dict(start="x < 2e3", source=source))})
            self.assert_near(self.fields("a")[1, :, -1],
                             far * (1 - np.exp(-1)), 1e-7)

    def test_plume_of_a_narrow_source_is_level(self):
        self.write_ocean((30, 3), (3e4, 3e3), 1)
        self.solve({"Problem/Source": "hypot(x - 2500, y - 1500) < 100",
                    "Time/End time": 2e4})
        plume = self.fields("density")[1, 1, 6:18]
        self.assert_near(plume / (np.pi * 10), 1, 0.02)

    def test_inflow_that_changes_brings_its_mass(self):
        self.write_ocean((20, 2, 2), (2e4, 2e3), 0.5)
        table = self.solve({
            "Time/End time": 1e4, "Problem/Inflow by boundary/west":
            "(t/1e4)^2 * (y/2e3) * (height > -30)"})
        self.assert_near(table["mass"][-1] / (0.5 * 1e4/3 * 1e3 * 30), 1, 0.02)
        self.assert_budget_closes(table)


if __name__ == "__main__":
    unittest.main()
