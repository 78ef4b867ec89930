#!/usr/bin/python3
"""Diffusion of densities and tracers, against exact and published values."""

import itertools
import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import (  # noqa: E402
    BLOCK, COMPRESSING, LOCAL, OPEN, RATIOS, TracerRuns, output, random_run,
    tracers)

GAUSS = {"Time/Integrator": "gauss"}
CURVED = {"Mesh/Deformation": "x + 0.1*sin(pi*x)*sin(pi*y);"
                              "y + 0.1*sin(pi*x)*sin(pi*y)"}


def solution(formula):
    return {f"Problem/{key}": formula for key in (
        "Initial condition", "Exact solution", "Inflow values")}


def wave(kappa):
    return {"Problem/Diffusivity": kappa, **solution(
        f"sin(pi*(x - t))*sin(pi*(y - t/2))*exp(-2*pi^2*{kappa}*t)")}


class Orders(TracerRuns):
    def order(self, what, coarse, fine, column="l2_error"):
        errors = [self.solve(keys)[column][-1] for keys in (coarse, fine)]
        order = np.log2(errors[0] / errors[1])
        print(f"{what}: order {order:.2f}, error {errors[1]:.1e}")
        return order

    def order_in_space(self, what, keys, degree, cells, **options):
        keys = {**keys, "Discretization/Polynomial degree": degree}
        self.assertGreater(
            self.order(f"{what}, p = {degree}", {**keys, "Mesh/Cells": cells},
                       {**keys, "Mesh/Cells": 2 * cells}, **options),
            degree + 0.75)


class Diffusion(Orders):
    def test_a_wave_decays_on_a_curved_mesh(self):
        for degree in (1, 2, 3, 4):
            self.order_in_space("wave", {**wave(0.1), **CURVED,
                                         "Time/End time": 0.2}, degree, 10)

    def test_the_rotating_gaussian(self):
        spread = "(0.004 + 4e-4*t)"
        keys = {**OPEN, "Mesh/Lower corner": "-0.5, -0.5",
                "Mesh/Upper corner": "0.5, 0.5", "Problem/Diffusivity": 1e-4,
                "Problem/Velocity": "-4*y; 4*x", "Time/End time": "pi/8",
                **solution(f"0.004/{spread} * exp(-((x + cos(4*t)/4)^2"
                           f" + (y + sin(4*t)/4)^2)/{spread})")}
        for degree in (2, 3):
            self.order_in_space("Gaussian", keys, degree, 20)

    def test_smith_hutton(self):
        places = np.arange(1, 10) / 10
        for integrator in ("explicit", "gauss"):
            self.solve({
                **OPEN, "Mesh/Lower corner": "-1, 0", "Mesh/Cells": "12, 6",
                "Discretization/Polynomial degree": 4, "Time/End time": 6,
                "Time/Integrator": integrator, "Solver/Tolerance": 1e-8,
                "Problem/Velocity": "2*y*(1 - x^2); -2*x*(1 - y^2)",
                "Problem/Diffusivity": 0.01, "Problem/Initial condition": 0,
                "Problem/Fixed boundaries": "0, 1, 3",
                "Problem/Inflow values": "1 - tanh(10)",
                "Problem/Inflow by boundary/2": "1 + tanh(10*(2*x + 1))",
                "Output/Diagnostics interval": 10**6, "Output/Stations":
                "; ".join(f"at{i}: {x}, 0" for i, x in enumerate(places))})
            stations = output.read_table(self.out / "stations.csv")
            misses = np.subtract(
                [stations[f"at{i}.density"][-1] for i in range(9)],
                [1.940, 1.836, 1.627, 1.288, 0.869, 0.480, 0.209, 0.07, 0.017])
            print(f"Smith-Hutton, {integrator}: {misses.round(4)}")
            self.assert_near(misses, 0, 0.003)

    def test_gauss_steps_keep_their_order(self):
        # Diffusion that varies does not commute with the flow.
        kappa = "0.02*(2 + sin(pi*x + t))"
        keys = {
            "Mesh/Dimension": 1, "Mesh/Lower corner": -1, "Mesh/Cells": 2,
            "Mesh/Upper corner": 1, "Mesh/Periodic directions": "x", **GAUSS,
            "Discretization/Polynomial degree": 15, "Problem/Velocity": 1,
            "Problem/Diffusivity": kappa, **solution("sin(pi*(x - t))"),
            "Problem/Source": f"pi^2*({kappa}*sin(pi*(x - t))"
                              " - 0.02*cos(pi*x + t)*cos(pi*(x - t)))"}
        for stages in (2, 3):
            self.assert_near(self.order(f"{stages} stages", *(
                {**keys, "Time/Stages": stages, "Time/Step size": size}
                for size in (0.1, 0.05))), 2 * stages, 0.3)

    def test_stiff_diffusion_takes_the_users_step(self):
        for kappa, scheme in ((5, {}), (5, GAUSS), (5, LOCAL), (5000, {})):
            table = self.solve({
                **wave(kappa), **scheme, "Time/End time": 0.02,
                "Time/Step size": 0.005})
            self.assertEqual(table["step"][-1], 4)
            self.assertLess(table["l2_error"][-1], 5e-4)

    def test_weak_diffusion_leaves_the_automatic_step_stable(self):
        # Without diffusion, this run's step is past the crossing rate's bound.
        # With the larger diffusivity, that step would blow up.
        file = output.ROOT / "parameter_files/benchmarks/wave_2d.prm"
        for kappa, error in ((3e-5, 1e-6), (1e-4, 3e-6)):
            output.run(file, self.out, {
                "Time/Step size": "auto", "Time/End time": 3,
                "Problem/Diffusivity": kappa, "Problem/Exact solution":
                f"sin(k*(x - t))*sin(k*(y - t/2))*exp(-2*k^2*{kappa}*t)"})
            table = output.read_diagnostics(self.out)
            self.assertLess(table["l2_error"][-1], error)

    def test_a_limiter_does_not_hold_a_spreading_spot_back(self):
        spot = solution("0.02/(0.02 + 4*t)*exp(-(x^2 + y^2)/(0.02 + 4*t))")
        for limiter in ("bounds", "local"):
            table = self.solve({
                **spot, "Problem/Velocity": "", "Problem/Diffusivity": 1,
                "Discretization/Limiter": limiter, "Mesh/Cells": 20,
                "Time/Step size": 0.02, "Time/End time": 0.02})
            self.assertLess(table["l2_error"][-1], 0.01 * table["l2_norm"][-1])
            self.assertGreaterEqual(table["min"].min(), 0)

    def test_no_energy_is_added_and_walls_let_nothing_through(self):
        for dim, degree in ((2, 0), (2, 3), (3, 2)):
            table = self.solve({
                "Mesh/Type": "generator", "Mesh/Generator": "hyper_ball",
                "Mesh/Dimension": dim, "Mesh/Periodic directions": "",
                "Mesh/Generator arguments": f"{', '.join('0' * dim)}: 1: true",
                "Mesh/Adaptive refinements": 4 - dim, "Problem/Velocity": "",
                "Adaptivity/Interval": 1000, "Time/End time": 0.01,
                "Adaptivity/Buffer cells": 0, "Time/Step size": 0.001,
                "Discretization/Polynomial degree": degree,
                "Discretization/Interior product": "central",
                "Problem/Initial condition": "1 + rand()*(x > 0.3)",
                "Problem/Diffusivity": "(y > -0.2)*10^(2*x - 1)"}, 2)
            self.assertLess(np.diff(table["l2_norm"]).max(), 0)
            self.assert_near(table["mass"] / table["mass"][0], 1, 1e-15)

    def test_an_adapted_mesh_is_as_good_as_its_fine_cells(self):
        spot = {"Problem/Diffusivity": 0.05, "Time/End time": 0.1, **solution(
            "0.01/(0.01 + t/5)*exp(-((x - t)^2 + (y - t/2)^2)/(0.01 + t/5))")}
        fine = self.solve({**spot, "Mesh/Cells": 24})
        adapted = self.solve({**spot, "Mesh/Adaptive refinements": 2,
                              "Adaptivity/Tolerance": 1e-5}, 3)
        self.assertLess(adapted["unknowns"].max(), 0.6 * fine["unknowns"][0])
        self.assertLess(adapted["l2_error"][-1], 1.5 * fine["l2_error"][-1])

    def test_a_harmonic_decays_on_the_sphere(self):
        self.order_in_space("sphere", {
            "Mesh/Type": "sphere", "Mesh/Periodic directions": "",
            "Problem/Velocity": "", "Problem/Diffusivity": 0.1,
            **solution("x*y*z*exp(-1.2*t)")}, 3, 3)

    def test_a_layer_has_two_diffusivities(self):
        # Along a meridian sin(lat) is a harmonic, and walls hold the cosine.
        table = self.solve({
            "Mesh/Type": "region", "Mesh/Dimension": 3, "Problem/Velocity": "",
            "Mesh/Lower corner": "0, 20, -100", "Mesh/Cells": "1, 3, 3",
            "Mesh/Upper corner": "10, 50, 0", "Mesh/Periodic directions": "",
            "Problem/Diffusivity": "1e7; 1e-3", "Time/End time": 1e6,
            "Time/Step size": 2e4, "Problem/Fixed boundaries": "south, north",
            **solution("sin(lat)*cos(pi*height/100)"
                       "*exp(-(2e7/6.371e6^2 + 1e-3*(pi/100)^2)*t)")})
        self.assertLess(table["l2_error"][-1], 2e-3 * table["l2_norm"][-1])

    def test_a_mixing_ratio_diffuses_with_its_carrier(self):
        # With a density of exp(x), the flux acts like a flow towards -x.
        ratio = "sin(2*(x + 0.1*t))*exp(-0.4*t)"
        self.order_in_space("mixing ratio", {
            **OPEN, **RATIOS, **solution("exp(x)"), "Problem/Velocity": "",
            "Problem/Fixed boundaries": "0, 1", "Time/End time": 0.02,
            **tracers(q=dict(start=ratio, inflow=ratio, exact=ratio,
                             Diffusivity=0.1))}, 2, 4, column="q.l2_error")

    def test_budgets_and_bounds_on_random_runs(self):
        random = np.random.default_rng(5)
        for kind, limiter in itertools.product((RATIOS, {}),
                                               ("none", "bounds", "local")):
            keys = {**random_run(random), **kind, "Time/End time": 0.1,
                    "Time/Step size": 0.005, "Discretization/Limiter": limiter,
                    "Problem/Diffusivity":
                    f"{10 ** random.uniform(-3, 0)}*(1.1 + sin(pi*x + t))",
                    **tracers(same=dict(start=0.7, inflow=0.7),
                              a=dict(start=BLOCK, inflow=1))}
            with self.subTest(keys):
                table = self.solve(keys, int(random.integers(1, 4)))
                self.assert_budget_closes(table, "a")
                if limiter != "none":
                    self.assertGreaterEqual(table["a.min"].min(), 0)
                if kind:
                    self.assert_near([table["same.min"], table["same.max"]],
                                     0.7, 1e-12)
                if kind and limiter != "none":
                    self.assertLessEqual(table["a.max"].max(), 1 + 1e-14)

    def test_a_backward_run_still_smooths(self):
        table = self.solve({**wave(0.05), "Time/Direction": "backward",
                            "Problem/Exact solution": "sin(pi*(x - t))"
                            "*sin(pi*(y - t/2))*exp(pi^2*t/10)"})
        self.assertLess(table["l2_error"][-1], 1e-3)

    def test_bad_input_is_named(self):
        for keys, *parts in (
                ({"Problem/Diffusivity": -1}, "Diffusivity", "negative"),
                ({"Problem/Diffusivity": "0.5 - t"}, "zero or above"),
                ({"Problem/Diffusivity": "sqrt(t + 0.1)",
                  "Time/Step size": 0.01, "Time/Direction": "backward"},
                 "not finite", "t = -0.10"),
                ({"Problem/Diffusivity": "1; 2"}, "Diffusivity", "layer"),
                ({"Time/Reverse at": 0.5}, "Reverse at", "Diffusivity"),
                ({**OPEN, "Problem/Walls": 2, "Problem/Fixed boundaries": 2},
                 "Fixed boundaries", "wall")):
            self.refusal({**COMPRESSING, "Problem/Diffusivity": 0.1, **keys},
                         *parts, ranks=2)


if __name__ == "__main__":
    unittest.main()
