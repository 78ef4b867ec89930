#!/usr/bin/python3
"""Steady states on meshes, against exact solutions."""

import json
import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import (PERIODIC, RATIOS, RESUME, Runs, output,  # noqa: E402
                  releases, tracers)

STEADY = {"Time/Solve for": "steady state", "Problem/Initial condition": 0}
KRYLOV = {"Solver/Type": "krylov"}
STIRRED = {
    "Mesh/Cells": 4, "Problem/Diffusivity": 0.02,
    "Problem/Velocity": "sin(pi*x)*cos(pi*y); -cos(pi*x)*sin(pi*y)"}


def wave(dim):
    """A source that holds a wave against flow, diffusion and decay."""
    axes = "xyz"[:dim]
    phase = f"pi*({' + '.join(axes)})"
    bend = "*".join(f"sin(pi*{a})" for a in axes)
    return {
        "Mesh/Dimension": dim, "Mesh/Periodic directions": ", ".join(axes),
        "Mesh/Lower corner": ", ".join(["-1"] * dim),
        "Mesh/Upper corner": ", ".join(["1"] * dim),
        "Mesh/Deformation": "; ".join(f"{a} + 0.05*{bend}" for a in axes),
        "Problem/Velocity": "; ".join(["1"] * dim),
        "Problem/Diffusivity": 0.01,
        **tracers(c={
            "exact": f"2 + sin({phase})",
            "source": f"{dim}*pi*cos({phase}) + 0.01*{dim}*pi^2*sin({phase})"
                      f" + (2 + cos(pi*x))*(2 + sin({phase}) - c)"})}


class OnMeshes(Runs):
    DEFAULTS = STEADY

    def answer(self, *arguments, **options):
        return {name: column[-1] for name, column
                in self.solve(*arguments, **options).items()}

    def test_settling_deposition_and_scalars_have_their_exact_states(self):
        for exact, keys in (
                ("1 - y", {"Settling velocity": 1}),
                ("3 - (x - 1)^2/2", {"Diffusivity": 1, "Deposition/left": 2}),
                ("2.5 - (x - 1)^2/2 + x/2", {
                    "Diffusivity": 1, "Deposition/left": 1e12,
                    "Flux by boundary/right": 0.5})):
            found = self.answer(tracers(c=dict(source=1, exact=exact, **keys)))
            self.assertLess(found["c.l2_error"], 1e-9, exact)
        found = self.answer({
            "Problem/Velocity": "2 - x; 0", "Tracers/Kind": "scalar",
            **tracers(age=dict(source=1, exact="log(3/(2 - x))"))})
        self.assertLess(found["age.l2_error"], 1e-4)

    def test_smith_hutton(self):
        self.solve({
            "Mesh/Lower corner": "-1, 0", "Mesh/Cells": "12, 6",
            "Discretization/Polynomial degree": 4,
            "Problem/Velocity": "2*y*(1 - x^2); -2*x*(1 - y^2)",
            "Problem/Diffusivity": 0.01, "Problem/Fixed boundaries": "0, 1, 3",
            "Problem/Inflow values": "1 - tanh(10)",
            "Problem/Inflow by boundary/2": "1 + tanh(10*(2*x + 1))",
            "Output/Stations":
            "; ".join(f"at{i}: 0.{i}, 0" for i in range(1, 10))})
        self.assertIn("No limiter", self.log)
        stations = output.read_table(self.out / "stations.csv")
        misses = np.subtract(
            [stations[f"at{i}.density"][-1] for i in range(1, 10)],
            [1.940, 1.836, 1.627, 1.288, 0.869, 0.480, 0.209, 0.07, 0.017])
        print(f"Smith-Hutton: {misses.round(4)}")
        self.assert_near(misses, 0, 0.003)

    def test_a_compressed_stream_converges_at_full_order(self):
        for degree in (1, 3):
            errors = [self.answer({
                "Mesh/Dimension": 1, "Mesh/Lower corner": 0, "Mesh/Cells": n,
                "Mesh/Upper corner": 1, "Problem/Velocity": "1 + x",
                "Discretization/Polynomial degree": degree,
                "Problem/Inflow values": 1, "Problem/Source": "3*cos(3*x)",
                "Problem/Exact solution": "(1 + sin(3*x))/(1 + x)"
            })["l2_error"] for n in (8, 16)]
            self.assert_near(np.log2(errors[0] / errors[1]), degree + 1, 0.15)

    def test_other_forms_and_products_have_one(self):
        # A layer at the outlet, in units in which a time of 1 is nothing.
        keys = {
            "Mesh/Dimension": 1, "Mesh/Lower corner": 0, "Mesh/Cells": 8,
            "Mesh/Upper corner": 1, "Problem/Velocity": 1e-6,
            "Problem/Diffusivity": 2e-7, "Problem/Inflow values": "x",
            "Problem/Fixed boundaries": "0, 1", "Problem/Exact solution":
            "(exp(5*x) - 1)/(exp(5) - 1)"}
        for more in ({"Discretization/Form": "scalar"},
                     {"Discretization/Interior product": "galerkin"},
                     {"Discretization/Interior product": "central"}):
            row = self.answer({**keys, **more})
            self.assertLess(row["l2_error"], 1e-3)
            self.assertEqual(row["time"], 0)

    def test_solvers_and_ranks_agree_on_curved_meshes(self):
        for dim, cells, degree, error in ((2, 12, 3, 4e-3), (3, 4, 1, 0.9)):
            keys = {**wave(dim), "Mesh/Cells": cells,
                    "Discretization/Polynomial degree": degree}
            direct = self.answer(keys)
            self.assertLess(direct["c.l2_error"], error)
            for more, ranks in ((KRYLOV, 1), (KRYLOV, 3), ({}, 2)):
                self.assert_near(self.answer({**keys, **more}, ranks)[
                    "c.l2_error"], direct["c.l2_error"], 1e-8)

    def test_a_closed_basin_keeps_its_mass(self):
        # It does so through a reaction that turns a into b and back.
        for more in ({}, KRYLOV, {**KRYLOV,
                                  "Discretization/Polynomial degree": 0}):
            row = self.answer({
                **STIRRED, **more, "Problem/Initial condition": "x > 0.5",
                **tracers(a={"start": "1 + y", "source": "b - 3*a"},
                          b={"source": "3*a - b"})})
            self.assert_near(
                [row[name] for name in
                 ("min", "max", "a.min", "a.max", "b.min", "b.max")],
                [0.25, 0.25, 0.25, 0.25, 0.75, 0.75], 1e-6)
            self.assert_near([row["mass"], row["a.mass"] + row["b.mass"]],
                             [1, 4], 1e-8)

    def test_reactions_come_to_the_root_that_a_run_would(self):
        for source, start, root in (
                ("c*(1 - c/3)", 1e-9, 3), ("4 - c^2", 0, 2),
                ("1 - 5*c/(0.01 + c)", 50, 0.0025), ("2 - sqrt(c)", 100, 4),
                ("-8 - c^3", 0, -2), ("c*(1 - c)*(c - 0.3)", 0.35, 1),
                ("c*(1 - c)*(c - 0.3)", 0.25, 0)):
            with self.subTest(source=source, start=start):
                row = self.answer({
                    **PERIODIC, "Mesh/Cells": 3, "Problem/Velocity": "1; 0.5",
                    "Problem/Diffusivity": 0.01,
                    "Discretization/Polynomial degree": 1,
                    **tracers(c={"start": f"{start}*(1 + 0.1*sin(pi*x))",
                                 "source": source})})
                self.assert_near([row["c.min"], row["c.max"]], root, 1e-8)

    def test_a_mixing_ratio_is_the_time_since_the_inlet(self):
        row = self.answer({
            "Mesh/Lower corner": "0, 0", "Mesh/Cells": 6, **RATIOS,
            "Problem/Velocity": "1 + x; 0", "Problem/Inflow values": 2,
            "Problem/Initial condition": 1,
            **tracers(age={"source": 1, "exact": "log(1 + x)"})})
        self.assert_near(row["mass"], 2 * np.log(2), 1e-6)
        self.assertLess(row["age.l2_error"], 1e-4)

    def test_a_release_balances_a_decay(self):
        row = self.answer({
            **STIRRED, **tracers(c={"source": "-c/5"}),
            **releases(pipe={"Position": "0.3, 0.2", "Rate": 7,
                             "Tracer": "c"})})
        self.assert_near(row["c.mass"], 35, 1e-9)

    def test_a_source_without_a_sink_is_refused(self):
        self.refusal({**STIRRED, "Problem/Source": "x > 0"},
                     "no steady state", "the density", "sink", ranks=2)
        self.refusal({**STIRRED, **KRYLOV, **tracers(
            a={"source": "1 - a"}, b={"source": "a"})}, "the tracer b")
        # Where it sums to zero, there is one.
        row = self.answer({**STIRRED, "Problem/Source": "x"})
        self.assertGreater(row["max"], 1)
        self.assert_near(row["mass"], 0, 1e-7)

    def test_a_solve_that_fails_tells_its_residual(self):
        self.refusal({**wave(2), **KRYLOV, "Mesh/Cells": 8,
                      "Solver/Maximum iterations": 3},
                     "residual is", "Maximum iterations", status=1)
        self.refusal({**STIRRED, "Discretization/Polynomial degree": 0,
                      **tracers(c={"start": 1, "source": "c"})},
                     "the tracer c", "grow", status=1)

    def test_a_stopped_solve_resumes(self):
        keys = {**wave(2), "Mesh/Cells": 8}
        whole = self.answer(keys)
        self.attempt({**keys, "Time/Wall time limit": 1e-9})
        summary = json.loads((self.out / "summary.json").read_text())
        self.assertEqual(summary["status"], "stopped")
        self.assert_near(self.answer(keys, **RESUME)["c.l2_error"],
                         whole["c.l2_error"], 1e-9)


if __name__ == "__main__":
    unittest.main()
