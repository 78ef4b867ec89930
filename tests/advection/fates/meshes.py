#!/usr/bin/python3
"""Settling, deposition, boundary fluxes and scalars on meshes of any shape."""

import sys
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import (LOCAL, RADIUS, RESUME, UNLIMITED, Runs,  # noqa: E402
                  tracers)

SETTLING = "Settling velocity"
SCALARS = {"Tracers/Kind": "scalar"}
GAUSS = {"Time/Integrator": "gauss"}
GALERKIN = {"Discretization/Interior product": "galerkin"}
LINE = {"Mesh/Dimension": 1, "Mesh/Lower corner": 0, "Mesh/Upper corner": 1,
        "Discretization/Polynomial degree": 2}
SQUARE = {"Mesh/Lower corner": "0, 0", "Mesh/Upper corner": "1, 1",
          "Discretization/Polynomial degree": 2}
CURVED = {**SQUARE, "Mesh/Deformation":
          "x + 0.04*sin(2*pi*x)*sin(pi*y); y + 0.04*sin(2*pi*x)*sin(2*pi*y)"}
MAPS = {"Output/Field interval": 1e9, "Output/Field format": "netcdf"}


class Fates(Runs):
    BUDGET_TOLERANCE = 1e-12

    def run_fields(self, keys, described, **options):
        table = self.solve({**keys, **tracers(**described)}, **options)
        for name in described:
            self.assert_budget_closes(table, name)
        return table

    def assert_order(self, least, keys, cells, **described):
        """The L2 error of each tracer falls so fast as the cells are halved.
        Returns the last table."""
        errors = []
        for n in (cells, 2 * cells):
            table = self.run_fields({**keys, "Mesh/Cells": n}, described)
            errors.append([table[f"{name}.l2_error"][-1]
                           for name in described])
        orders = np.log2(np.divide(*errors))
        self.assertGreaterEqual(orders.min(), least, f"errors {errors}")
        return table

    def deposits(self, name):
        with Dataset(self.out / "fields.nc") as file:
            return np.ma.filled(file[name + "_deposited"][-1], 0)


class Exact(Fates):
    def test_clouds_sink_through_a_current_on_curved_cells(self):
        def cloud(depth, speed):
            exact = f"(2 + sin(2*pi*(x - t))) * exp(-80*(y + {depth} - 0.5)^2)"
            return {"start": exact, "exact": exact, SETTLING: speed}

        for scheme in ({}, GAUSS):
            self.assert_order(
                2.6, {**CURVED, **UNLIMITED, **scheme, "Time/End time": 0.2,
                      "Mesh/Periodic directions": "x",
                      "Problem/Velocity": "1; 0"}, 8,
                sinks=cloud("2*t", 2), waits=cloud("-t + 5*t^2", "10*t - 1"))

    def test_settling_balances_mixing(self):
        def balance(exact, **keys):
            return {"start": 1, "exact": exact, **keys}

        for scheme in ({}, {**GAUSS, "Time/Step size": 0.5}):
            table = self.assert_order(
                2.7, {**LINE, **scheme, "Problem/Diffusivity": 0.2,
                      "Time/End time": 12}, 4,
                oil=balance("5*exp(5*(x - 1)) / (1 - exp(-5))",
                            **{SETTLING: -1}),
                silt=balance("1 - 0.5*exp(-5*x)", **{
                    SETTLING: 1, "Flux by boundary/right": 1,
                    "Deposition/left": 1}))
            self.assertEqual(table["oil.mass_deposited"].max(), 0)

    def test_decay_against_absorbing_walls(self):
        def mode(k, speed):
            exact = f"cos({k}*x) * cos({k}*y) * exp(-0.2*({k})^2*t)"
            return {"start": exact, "exact": exact, "Deposition/right": speed,
                    "Deposition/top": speed}

        # The speed is kappa k tan(k).
        for scheme in ({}, GAUSS):
            self.assert_order(
                2.7, {**CURVED, **scheme, "Problem/Diffusivity": 0.1}, 4,
                slow=mode("pi/4", "0.1*pi/4"), at_once=mode("pi/2", 1e9),
                fast=mode(1.56, "0.156*tan(1.56)"))

    def test_a_scalar_keeps_its_values_in_a_flow_that_converges(self):
        exact = "exp(-((x - 0.5)^2 + (y - 0.5)^2*exp(2*t))/0.05)"
        for scheme in ({}, GAUSS):
            self.assert_order(
                2.6, {**CURVED, **SCALARS, **UNLIMITED, **scheme,
                      "Problem/Velocity": "0; 0.5 - y", "Time/End time": 0.5},
                8, a={"start": exact, "exact": exact, "inflow": exact})


class Budgets(Fates):
    def test_what_settles_is_deposited_in_steps_of_any_length(self):
        for scheme in ({},
                       {"Time/Step size": 1, "Time/Integrator": "explicit"},
                       GAUSS, GALERKIN, LOCAL):
            with self.subTest(scheme):
                table = self.run_fields(
                    {**SQUARE, **MAPS, **scheme, "Mesh/Cells": "2, 8"},
                    dict(slow={"start": 1, SETTLING: 0.2},
                         fast={"start": "2*x", SETTLING: 4},
                         floats={"start": 1, SETTLING: -0.2}))
                for name, share in (("slow", 0.2), ("fast", 1), ("floats", 0)):
                    self.assert_near(table[f"{name}.mass_deposited"][-1],
                                     share, 1e-4)
                found = self.deposits("fast")
                self.assert_near(found.sum(),
                                 table["fast.mass_deposited"][-1], 1e-13)
                self.assert_near(found[0, :found.shape[1] // 2].sum(), 0.25,
                                 1e-3)
                if scheme is not GALERKIN:
                    self.assertGreaterEqual(found.min(), 0)
                    self.assertGreaterEqual(table["floats.min"].min(), 0)

    def test_a_layer_on_the_sphere_takes_a_flux_and_lets_it_sink(self):
        table = self.run_fields({
            "Mesh/Type": "region", "Mesh/Dimension": 3, **MAPS,
            "Mesh/Lower corner": "0, 0, -100", "Mesh/Upper corner": "1, 1, 0",
            "Mesh/Cells": "2, 2, 3", "Discretization/Polynomial degree": 2,
            "Time/End time": 4e5}, dict(
                silt={SETTLING: 1e-3, "Flux by boundary/top": 1e-3}))
        area = RADIUS**2 * np.radians(1) * np.sin(np.radians(1))
        self.assert_near(table["silt.mass_entered"][-1] / area, 400, 1e-3)
        self.assert_near(table["silt.mass"][-1] / area, 100, 0.05)
        self.assert_near(self.deposits("silt").sum() / area, 300, 0.05)

    def test_a_flux_that_leads_out_may_take_a_field_below_zero(self):
        table = self.run_fields({**LINE, "Problem/Diffusivity": 1}, dict(
            a={"start": 1, "Flux by boundary/left": "-4*t"}))
        self.assert_near(table["a.mass"][-1], -1, 1e-12)

    def test_on_any_ranks_and_an_adaptive_mesh_and_across_a_restart(self):
        keys = {
            **CURVED, **MAPS, "Mesh/Cells": 4, "Time/Step size": 0.01,
            "Adaptivity/Interval": 5, "Mesh/Adaptive refinements": 1,
            "Problem/Velocity": "0.5; 0.2*sin(5*x)", "Problem/Walls": "right",
            "Problem/Initial condition": "hypot(x - 0.7, y - 0.3) < 0.2",
            "Problem/Deposition/right": "100*(y > 0.2)", "Time/End time": 0.4,
            "Output/Checkpoint interval": 100, **tracers(silt={
                "start": "y > 0.1 && x < 0.3", SETTLING: "0.5*sin(4*x + t)",
                "Flux by boundary/top": "t*(x > 0.4)", "Diffusivity": 1e-3,
                "Deposition/bottom": 0.1})}
        table = self.solve(keys)
        maps = [self.deposits(name) for name in ("density", "silt")]
        for prefix, name, found in zip(("", "silt."), (None, "silt"), maps):
            self.assert_budget_closes(table, name)
            self.assertGreaterEqual(table[prefix + "min"].min(), 0)
            self.assertGreaterEqual(found.min(), 0)
            self.assert_near(
                found.sum() / table[prefix + "mass_deposited"][-1], 1, 1e-12)
        self.solve({**keys, "Time/End time": 0.2}, ranks=3)
        self.assert_same(self.solve(keys, ranks=2, **RESUME), table, 1e-9)
        self.assert_near(self.deposits("silt"), maps[1], 1e-11)

    def test_scalars_keep_their_bounds_against_walls(self):
        keys = {**CURVED, **SCALARS, "Mesh/Cells": 6, "Time/End time": 2,
                "Problem/Velocity": "0.3 + 0.5*sin(7*x + t); 0.4*cos(5*x*y)",
                "Problem/Walls": "left, right, top",
                "Problem/Initial condition": 1}
        for scheme in ({}, LOCAL, {**GAUSS, "Time/Step size": 0.2},
                       {"Mesh/Adaptive refinements": 1, "Time/End time": 0.3}):
            with self.subTest(scheme):
                table = self.run_fields({**keys, **scheme}, dict(
                    same=dict(start=2, inflow=2),
                    patch=dict(start="1 + (x + y < 0.7)", inflow=1),
                    age=dict(source=1)))
                self.assert_near([table["same.min"], table["same.max"]], 2,
                                 1e-10)
                self.assertGreaterEqual(table["patch.min"].min(), 1 - 1e-10)
                self.assertLessEqual(table["patch.max"].max(), 2 + 1e-10)
                self.assertLessEqual((table["age.max"] - table["time"]).max(),
                                     1e-9)
                self.assertGreater(table["max"][-1], 2)

    def test_a_uniform_scalar_needs_no_limiter(self):
        keys = {**SCALARS, **UNLIMITED, "Mesh/Cells": 4, "Time/End time": 0.3,
                "Problem/Initial condition": "hypot(x, y) < 0.3"}
        flow = {"Problem/Velocity": "1 + x/2; 0.5*cos(3*x + y)",
                "Problem/Walls": "top, bottom"}
        for more in ({**flow, "Mesh/Periodic directions": "x"},
                     {**flow, "Mesh/Adaptive refinements": 1},
                     {**flow, "Discretization/Interior product": "central"},
                     {"Mesh/Type": "sphere", "Problem/Velocity": "1; cos(lat)",
                      "Problem/Initial condition": 0}):
            with self.subTest(more):
                table = self.run_fields({**keys, **more},
                                        dict(a=dict(start=1, inflow=1)))
                self.assert_near([table["a.min"], table["a.max"]], 1, 1e-10)

    def test_refusals_name_the_cause(self):
        settles = {f"Problem/{SETTLING}": 1}
        for keys, *parts in (
                ({**settles, "Mesh/Type": "sphere"}, SETTLING, "one level"),
                ({**settles, "Discretization/Form": "scalar"}, "density"),
                ({**settles, **LOCAL, "Discretization/Upper bound": 1},
                 "no bound but zero"),
                ({**SCALARS, **GALERKIN, **tracers(a={})}, "upwind"),
                ({"Problem/Deposition/left": "y"}, "left", "negative")):
            self.refusal(keys, *parts)


if __name__ == "__main__":
    unittest.main()
