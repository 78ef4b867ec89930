#!/usr/bin/python3
"""Tracers without reactions: consistency, bounds and accuracy."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import (  # noqa: E402
    BLOCK, COMPRESSING, LOCAL, OPEN, RATIOS, TracerRuns, output, random_run,
    tracers)


class Mixing(TracerRuns):
    def test_mixing_ratios_are_consistent_on_random_runs(self):
        random = np.random.default_rng(7)
        for limiter in ("none", "bounds", "local", "local") * 3:
            keys = {**random_run(random), **RATIOS,
                    "Discretization/Limiter": limiter, **tracers(
                        same=dict(start=0.7, inflow=0.7),
                        a=dict(start=BLOCK, inflow="t > 0.1"),
                        b=dict(start=f"3 - 2*{BLOCK}",
                               inflow="3 - 2*(t > 0.1)"))}
            with self.subTest(keys):
                table = self.solve(keys, int(random.integers(1, 4)))
                self.assert_near([table["same.min"], table["same.max"]], 0.7,
                                 1e-12)
                self.assert_near(self.means("b"), 3 - 2 * self.means("a"),
                                 1e-10)
                for name in ("same", "a", "b"):
                    self.assert_budget_closes(table, name)
                if limiter != "none":
                    self.assertGreaterEqual(table["a.min"].min(), 0)
                    self.assertLessEqual(table["a.max"].max(), 1 + 1e-14)

    def test_a_density_tracer_is_what_it_would_be_alone(self):
        start, inflow, source = "2 + sin(3*x)*cos(2*y)", "2 + t", "cos(x + t)"
        for scheme in ({}, LOCAL, {"Time/Integrator": "gauss"},
                       {"Time/Integrator": "gauss", "Time/Step size": 0.25}):
            keys = {**OPEN, **COMPRESSING, "Time/Step size": 0.02,
                    "Time/End time": 0.5, **scheme}
            self.solve({**keys, "Problem/Initial condition": start,
                        "Problem/Inflow values": inflow,
                        "Problem/Source": source})
            alone = self.means("density")
            # A faint one beside a field of size 1 is solved just as well.
            self.solve({**keys, **tracers(faint=dict(
                start=f"1e-20*({start})", inflow=f"1e-20*({inflow})",
                source=f"1e-20*{source}"))})
            self.assert_near(1e20 * self.means("faint"), alone, 1e-10)

    def test_a_mixing_ratio_converges_in_a_flow_that_compresses(self):
        wave = "sin(2*x*exp(t) + y)"
        errors = [self.solve({
            **OPEN, **RATIOS, "Mesh/Cells": cells, "Problem/Velocity": "-x; 0",
            "Problem/Initial condition": "2 + cos(x + y)",
            "Problem/Inflow values": "exp(t) * (2 + cos(x*exp(t) + y))",
            "Time/End time": 0.3, "Time/Step size": 0.005,
            **tracers(q=dict(start=wave, inflow=wave, exact=wave))}
        )["q.l2_error"][-1] for cells in (4, 8)]
        self.assertGreater(np.log2(errors[0] / errors[1]), 3.7)

    def test_no_sub_cell_leaves_the_range_of_the_cells_around(self):
        def excess(limiter):
            self.solve({
                "Discretization/Limiter": limiter, "Time/Step size": 0.02,
                "Time/End time": 0.2, "Output/Field interval": 0.02,
                "Mesh/Cells": 10, **tracers(a=dict(
                    start=f"0.5 + 0.1*{BLOCK} + 0.4*sign(x)*(y > 0.8)"))})
            centres = output.read_snapshot(self.out).points.mean(axis=(1, 2))
            order = np.lexsort(np.round(centres[:, :2].T, 6))
            cells = np.array([self.means("a", 0.02 * step)[order]
                              for step in range(11)]).reshape(11, 10, 10, -1)
            worst = 0
            for peaks in (cells.max(axis=-1), (-cells).max(axis=-1)):
                allowed = np.max([np.roll(peaks, shift, axis) for axis
                                  in (1, 2) for shift in (-1, 0, 1)], axis=0)
                worst = max(worst, (peaks[1:] - allowed[:-1]).max())
            return worst

        self.assertLess(excess("local"), 1e-13)
        self.assertGreater(excess("bounds"), 1e-3)

    def test_compression_within_the_bounds_gives_no_warning(self):
        keys = {**COMPRESSING, "Discretization/Limiter": "bounds"}
        self.solve(keys)
        self.solve({**keys, "Discretization/Lower bound": 0,
                    "Discretization/Upper bound": 9})

    def test_a_carrier_has_to_be_positive(self):
        keys = {**RATIOS, **tracers(a=dict(start=1))}
        self.refusal({**keys, "Problem/Initial condition": "x > 0"},
                     "positive", ranks=2)
        self.refusal({**keys, **OPEN, "Problem/Inflow values": ""},
                     "no longer positive", status=1, ranks=2)


if __name__ == "__main__":
    unittest.main()
