#!/usr/bin/python3
"""Sources that name tracers, against exact solutions and scipy."""

import sys
import unittest
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import (  # noqa: E402
    COMPRESSING, LOCAL, OPEN, RATIOS, TracerRuns, tracers)

EXACTLY = {"Solver/Reaction tolerance": 1e-12}


class Reactions(TracerRuns):
    def test_a_decay_chain_has_the_order_of_the_integrator(self):
        wave = "(2 + sin(pi*(x - t)))"
        chain = tracers(
            a=dict(start=wave, source="-2*a", exact=f"{wave}*exp(-2*t)"),
            b=dict(source="2*a - b", exact=f"{wave}*2*(exp(-t) - exp(-2*t))"),
            c=dict(source="b", exact=f"{wave}*(1 - exp(-t))^2"))
        line = {"Mesh/Dimension": 1, "Mesh/Lower corner": -1,
                "Mesh/Upper corner": 1, "Mesh/Periodic directions": "x",
                "Problem/Velocity": 1, "Mesh/Cells": 2,
                "Discretization/Polynomial degree": 14}
        for integrator, key, value, order, step in (
                ("explicit", "Order", 3, 3, 0.01),
                ("explicit", "Order", 4, 4, 0.01),
                ("gauss", "Stages", 2, 4, 0.1),
                ("gauss", "Stages", 3, 6, 0.2)):
            tables = [self.solve({
                **chain, **line, **EXACTLY, "Time/Integrator": integrator,
                f"Time/{key}": value, "Time/Step size": size})
                for size in (step, step / 2)]
            for name in "abc":
                coarse, fine = (t[f"{name}.l2_error"][-1] for t in tables)
                print(integrator, order, name, np.log2(coarse / fine))
                self.assert_near(np.log2(coarse / fine), order, 0.2)

    def test_robertsons_stiff_reactions(self):
        def rates(_, y):
            slow, fast = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1]**2
            return [-slow, slow - fast, fast]

        expected = solve_ivp(rates, (0, 40), [1, 0, 0], "Radau", rtol=1e-11,
                             atol=1e-16).y[:, -1]
        table = self.solve({
            **RATIOS, "Mesh/Cells": 2, "Problem/Velocity": "0.01; 0",
            "Time/Step size": 4, "Time/End time": 40, **tracers(
                a=dict(start=1, source="1e4*b*c - 0.04*a"),
                b=dict(source="0.04*a - 1e4*b*c - 3e7*b^2"),
                c=dict(source="3e7*b*b"))}, 2)
        self.assert_near([table[f"{n}.max"][-1] for n in "abc"] / expected, 1,
                         1e-6)
        self.assert_near(sum(table[f"{n}.mass"] for n in "abc"), 4, 1e-13)

    def test_a_sum_is_kept_and_nothing_is_negative_in_random_networks(self):
        random = np.random.default_rng(3)
        for kind in ({}, RATIOS):
            sources = dict.fromkeys("abcd", "0")
            for _ in range(5):
                lost, other, gained = random.choice(list("abcd"), 3, False)
                rate = f"{10 ** random.uniform(-1, 4):.3g}*{lost}*{other}"
                sources[lost] += f" - {rate}"
                sources[gained] += f" + {rate}"
            table = self.solve({
                **kind, **LOCAL, **COMPRESSING, "Time/End time": 0.3,
                "Mesh/Cells": 4, **tracers(**{
                    name: dict(source=source,
                               start=f"sin(pi*(x + {random.random()})) > y")
                    for name, source in sources.items()})}, 2)
            total = sum(table[f"{name}.mass"] for name in sources)
            self.assert_near(total / total[0], 1, 1e-13)
            self.assertGreater(np.ptp(table["a.mass"]), 1e-3)
            for name in sources:
                self.assertGreaterEqual(table[f"{name}.min"].min(), 0)
                self.assert_budget_closes(table, name)

    def test_a_fast_decay_balances_its_source(self):
        table = self.solve({"Problem/Initial condition": 4, **tracers(
            a=dict(source="3e6 - 1e6*a"), b=dict(source="density - 1e7*b"))})
        self.assert_near([table["a.min"][-1], table["a.max"][-1]], 3, 1e-7)
        self.assert_near(table["b.max"][-1], 4e-7, 1e-14)
        self.assertLess(table["step"][-1], 60)

    def test_fast_growth_is_not_taken_for_decay(self):
        table = self.solve({"Problem/Velocity": "", "Time/Step size": 1,
                            **tracers(a=dict(start=1e-30, source="60*a"))})
        self.assert_near(table["a.max"][-1] / (1e-30 * np.exp(60)), 1, 1e-5)

    def test_the_age_of_water_is_the_time_since_it_entered(self):
        self.solve({
            **OPEN, **RATIOS, "Problem/Velocity": "2; 0", "Time/End time": 3,
            "Problem/Initial condition": 5, "Problem/Inflow values": 5,
            **tracers(age=dict(source=1, exact="(x + 1)/2"))})
        ages = self.means("age")
        self.assert_near([ages.mean(), ages.max()], [0.5, 0.985], 0.005)

    def test_a_slow_departure_from_a_relation_is_not_lost(self):
        table = self.solve({
            **LOCAL, "Problem/Velocity": "", "Time/Step size": 0.01,
            **tracers(a=dict(start="2 + x", source="0*b"),
                      b=dict(start="2 - x", source="1e-8 + 0*a"))})
        self.assert_near(table["b.mass"][-1] - 8, 4e-8, 1e-9)

    def test_what_cannot_be_followed_ends_the_run(self):
        for source in ("a^2", "sqrt(a - 20)"):
            self.refusal(tracers(a=dict(start="10*(x > 0)", source=source)),
                         "reactions of a", status=1, ranks=2)


if __name__ == "__main__":
    unittest.main()
