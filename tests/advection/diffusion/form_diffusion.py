#!/usr/bin/python3
"""Diffusion of scalars, circulations and fluxes, and with galerkin."""

import itertools
import sys
import unittest
from pathlib import Path

import numpy as np

from diffusion import CURVED, GAUSS, Orders, solution, wave

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import OPEN  # noqa: E402

FORMS = ("scalar", "circulation", "flux", "density")
BULGE = "0.1*sin(pi*x)*sin(pi*y)*sin(pi*z)"
CUBE = {"Mesh/Dimension": 3, "Mesh/Lower corner": "-1, -1, -1",
        "Mesh/Upper corner": "1, 1, 1", "Mesh/Periodic directions": "x, y, z",
        "Mesh/Deformation": "; ".join(f"{x} + {BULGE}" for x in "xyz"),
        "Problem/Velocity": "1; 0.5; 0.25"}
LINE = {"Mesh/Dimension": 1, "Mesh/Lower corner": -1, "Mesh/Upper corner": 1,
        "Mesh/Periodic directions": "x", "Problem/Velocity": 1}
GALERKIN = {"Discretization/Interior product": "galerkin"}
STILL = {"Problem/Velocity": ""}


def of_form(form):
    return {"Discretization/Form": form, "Output/Field interval": 0,
            "Output/Field values": "polynomial"}


def plane_wave(form, dim, kappa, direction=(1, 0.3, -0.7)):
    """It is neither closed nor free of divergence, unless it points so."""
    speed = sum((1, 0.5, 0.25)[:dim])
    value = (f"sin(pi*({' + '.join('xyz'[:dim])} - {speed}*t) + 0.3)"
             f"*exp(-{dim}*pi^2*{kappa}*t)")
    parts = direction[:dim] if form in ("circulation", "flux") else (1,)
    return {**of_form(form), **({**LINE}, CURVED, CUBE)[dim - 1],
            "Problem/Diffusivity": kappa,
            **solution("; ".join(f"{part}*{value}" for part in parts))}


def ball(dim, **keys):
    """Its cells meet at angles, and in several orientations."""
    return {"Mesh/Type": "generator", "Mesh/Generator": "hyper_ball",
            "Mesh/Dimension": dim, "Mesh/Periodic directions": "",
            "Mesh/Generator arguments": f"{', '.join('0' * dim)}: 1: false",
            **keys}


def hanging(levels=1):
    return {"Mesh/Adaptive refinements": levels, "Adaptivity/Interval": 10**6,
            "Adaptivity/Buffer cells": 0}


class FormDiffusion(Orders):
    def test_a_wave_decays_on_a_curved_mesh(self):
        for form, (dim, degree, cells) in itertools.product(
                FORMS[:3], ((1, 2, 4), (2, 1, 12), (2, 2, 8), (2, 3, 8),
                            (3, 2, 5))):
            with self.subTest(form=form, dim=dim, degree=degree):
                self.order_in_space(f"{form} in {dim}D", {
                    **plane_wave(form, dim, 0.1), "Time/End time": 0.1,
                    "Time/Step size": 0.002}, degree, cells)

    def test_held_boundaries_keep_the_order(self):
        # Gauss steps leave no error of splitting at the boundary.
        for form, direction in (("scalar", (1,)), ("flux", (1, -1)),
                                ("circulation", (1, -1)),
                                ("circulation", (1, 1))):
            with self.subTest(form=form, direction=direction):
                self.order_in_space(f"held {form} {direction}", {
                    **OPEN, **plane_wave(form, 2, 0.1, direction), **GAUSS,
                    "Problem/Fixed boundaries": "0, 1, 2, 3",
                    "Time/End time": 0.1, "Time/Step size": 0.01}, 2, 6)

    def test_where_cells_meet_at_angles_it_is_as_exact_as_transport(self):
        # On the finest mesh, splitting would hide the error in space.
        for dim, level, scheme in ((2, 2, {}), (3, 1, {}), (3, 2, {}), (2, 4, {
                **GAUSS, "Time/Step size": 0.01, "Solver/Tolerance": 1e-9})):
            plain, table = (self.solve({
                **plane_wave("flux", dim, kappa, (1, -1, 0)), **ball(dim),
                "Mesh/Deformation": "", "Problem/Fixed boundaries": 0,
                "Mesh/Global refinements": level, "Time/End time": 0.05,
                "Time/Step size": 0.001, "Output/Diagnostics interval": 0,
                **scheme})
                for kappa in (0, 0.05))
            self.assertLess(table["l2_error"][-1], plain["l2_error"][-1])
            self.assertLess(table["d_norm"].max(), 1e-13)

    def test_harmonics_decay_on_the_sphere(self):
        # The gradient of xyz along the sphere, and that turned by 90 degrees.
        along = ("y*z*(1 - 3*x^2)", "x*z*(1 - 3*y^2)", "x*y*(1 - 3*z^2)")
        turned = ("x*(y^2 - z^2)", "y*(z^2 - x^2)", "z*(x^2 - y^2)")
        mixed = [f"({a} + {b})" for a, b in zip(along, turned)]
        for form, parts in zip(FORMS, (["x*y*z"], mixed, mixed)):
            self.order_in_space(f"{form} on the sphere", {
                **of_form(form), **STILL, "Mesh/Type": "sphere",
                "Mesh/Periodic directions": "", "Problem/Diffusivity": 0.1,
                "Time/Step size": 0.002, "Time/End time": 0.2, **solution(
                    "; ".join(f"{a}*exp(-1.2*t)" for a in parts))}, 3, 3)

    def test_a_resistivity_that_varies(self):
        # In each field, κ times the derivative is uniform.
        eta = "exp(x)"
        for form, field in (("scalar", "exp(-x)"), ("flux", "0; exp(-x)"),
                            ("circulation", "0; exp(-x) + t")):
            self.order_in_space(f"varying {form}", {
                **of_form(form), **STILL, **CURVED, **GAUSS,
                "Mesh/Periodic directions": "y", "Problem/Diffusivity": eta,
                "Problem/Fixed boundaries": "0, 1", "Time/End time": 0.2,
                "Time/Step size": 0.02,
                **solution(field)}, 2, 6)

    def test_gauss_steps_keep_their_order(self):
        # The diffusivity's mean over time sets the decay.
        mean = "(0.1*(t + sin(3*t)/3)/max(t, 1e-9))"
        for form, product in (("flux", "upwind"), ("circulation", "upwind"),
                              ("scalar", "central"), ("density", "galerkin")):
            keys = {**plane_wave(form, 2, mean), **GAUSS,
                    "Problem/Diffusivity": "0.1*(1 + cos(3*t))",
                    "Mesh/Deformation": "", "Mesh/Cells": 2,
                    "Discretization/Interior product": product,
                    "Discretization/Polynomial degree": 11,
                    "Time/End time": 0.4}
            for stages in (2, 3):
                self.assert_near(self.order(f"{form}, {stages} stages", *(
                    {**keys, "Time/Stages": stages, "Time/Step size": size}
                    for size in (0.1, 0.05))), 2 * stages, 0.3)

    def test_stiff_diffusion_takes_the_users_step(self):
        direct = {**GAUSS, "Solver/Type": "direct"}
        free = {**GAUSS, "Solver/Type": "matrix-free"}
        for form, (kappa, scheme) in itertools.product(
                FORMS[:3], ((5, {}), (5000, {}), (5, direct), (5, free))):
            with self.subTest(form=form, kappa=kappa, scheme=scheme):
                table = self.solve({
                    **plane_wave(form, 2, kappa), **scheme,
                    "Time/End time": 0.02, "Time/Step size": 0.005})
                self.assertEqual(table["step"][-1], 4)
                self.assertLess(table["l2_error"][-1], 1e-3)

    def test_a_wall_is_a_perfect_conductor(self):
        # Both fields are modes between conductors, and the flux through the
        # wall is frozen.
        decay = "exp(-0.1*pi^2*t)"
        for form, field in (("flux", f"1; 2 + cos(pi*x)*{decay}"),
                            ("circulation", f"0; 2*x + sin(pi*x)*{decay}"),
                            ("scalar", f"2 + cos(pi*x)*{decay}")):
            table = self.solve({
                **of_form(form), **STILL, **solution(field),
                "Problem/Inflow values": "", "Mesh/Periodic directions": "y",
                "Problem/Walls": "0, 1", "Problem/Diffusivity": 0.1,
                "Discretization/Polynomial degree": 5})
            self.assertLess(table["l2_error"][-1], 2e-5)

    def test_a_layer_has_two_diffusivities(self):
        table = self.solve({
            **of_form("scalar"), **STILL, "Mesh/Type": "region",
            "Mesh/Dimension": 3, "Mesh/Periodic directions": "",
            "Mesh/Lower corner": "0, 20, -100", "Mesh/Cells": "1, 3, 3",
            "Mesh/Upper corner": "10, 50, 0", "Time/End time": 1e6,
            "Problem/Diffusivity": "1e7; 1e-3", "Time/Step size": 2e4,
            "Problem/Fixed boundaries": "south, north",
            **solution("sin(lat)*cos(pi*height/100)"
                       "*exp(-(2e7/6.371e6^2 + 1e-3*(pi/100)^2)*t)")})
        self.assertLess(table["l2_error"][-1], 2e-3 * table["l2_norm"][-1])

    def test_an_adapted_mesh_is_as_good_as_its_fine_cells(self):
        spot = "0.01/(0.01 + t/5)*exp(-((x - t)^2 + (y - t/2)^2)/(0.01 + t/5))"
        for form in FORMS[:3]:
            keys = {**of_form(form), "Problem/Diffusivity": 0.05,
                    "Time/End time": 0.1, "Time/Step size": 0.002, **solution(
                        spot if form == "scalar" else f"{spot}; -0.5*{spot}")}
            fine = self.solve({**keys, "Mesh/Cells": 24})
            adapted = self.solve({**keys, "Mesh/Adaptive refinements": 2,
                                  "Adaptivity/Tolerance": 1e-5}, 3)
            self.assertLess(adapted["unknowns"].max(),
                            0.7 * fine["unknowns"][0])
            self.assertLess(adapted["l2_error"][-1],
                            1.5 * fine["l2_error"][-1])

    def test_rough_closed_forms_lose_energy_and_stay_closed(self):
        random = np.random.default_rng(15)
        rough = "(x > 0.3)*sin(40*x*y + 9*z)"
        for form, dim, scheme in itertools.product(FORMS, (2, 3), ({}, GAUSS)):
            start = {"Problem/Initial condition": f"1 + {rough}"}
            if form in ("circulation", "flux"):
                start = {"Problem/Initial condition": "",
                         "Problem/Initial potential": rough + (
                             f"; 0; {rough}" if (form, dim) == ("flux", 3)
                             else "")}
            keys = {**of_form(form), **STILL, **start, **ball(dim), **scheme,
                    **hanging(int(random.integers(0, 2))),
                    **(GALERKIN if form == "density" else {}),
                    "Mesh/Global refinements": 3 - dim,
                    "Solver/Tolerance": 1e-6,
                    "Discretization/Polynomial degree": random.integers(1, 4),
                    "Time/End time": 0.01, "Time/Step size": 0.002,
                    "Problem/Diffusivity": "(y > -0.2)*10^(2*x - 1)*(1 + t)"}
            with self.subTest(keys):
                table = self.solve(keys, int(random.integers(1, 4)))
                self.assertLess(np.diff(table["l2_norm"]).max(), 0)
                if "Problem/Initial potential" in start:
                    self.assertLess(table["d_norm"].max(), 1e-14)
                else:
                    self.assert_near(table["mass"] / table["mass"][0], 1,
                                     1e-14)

    def test_galerkin_densities_keep_budget_and_bounds(self):
        for scheme, limiter in itertools.product(({}, GAUSS),
                                                 ("none", "bounds")):
            keys = {**OPEN, **scheme, "Problem/Diffusivity": 0.05,
                    "Problem/Initial condition": 0, "Time/End time": 0.2,
                    "Problem/Velocity": "1; 0", "Problem/Fixed boundaries": 3,
                    "Discretization/Limiter": limiter, "Time/Step size": 0.01}
            upwind = self.solve(keys)
            table = self.solve({**keys, **GALERKIN}, 2)
            self.assert_near(table["mass"] - table["mass_entered"]
                             + table["mass_left"], 0, 1e-14)
            self.assert_near(table["mass_entered"][-1]
                             / upwind["mass_entered"][-1], 1, 0.03)
            if limiter == "bounds":
                self.assertGreaterEqual(table["min"].min(), 0)
                self.assertLessEqual(table["max"].max(), 1 + 1e-14)
        self.order_in_space("galerkin", {**wave(0.1), **CURVED, **GALERKIN,
                                         **GAUSS, "Time/End time": 0.2}, 2, 6)

    def test_bad_input_is_named(self):
        for keys, *parts in (
                ({"Problem/Diffusivity": "0.5 - t"}, "zero or above"),
                ({"Time/Reverse at": 0.5}, "Reverse at", "Diffusivity")):
            self.refusal({**plane_wave("flux", 2, 0.1), **keys}, *parts,
                         ranks=2)


if __name__ == "__main__":
    unittest.main()
