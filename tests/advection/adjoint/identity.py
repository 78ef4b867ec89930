#!/usr/bin/python3
"""Whole adjoint runs, against the forward runs of the same keys."""

import sys
import unittest
from pathlib import Path

import numpy as np
from numpy.polynomial import legendre

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from oceans import Ocean  # noqa: E402
from runs import (LOCAL, RESUME, UNLIMITED, output,  # noqa: E402
                  releases, tracers)

ADJOINT = {"Time/Direction": "adjoint"}
MEANS = {**UNLIMITED, "Output/Field format": "vtu",
         "Output/Field values": "sub-cell means"}
GUSTS = {
    "Problem/Velocity file": "", "Mesh/Cells": 5, "Problem/Walls": 2,
    "Problem/Velocity":
    "0.4 + sin(3*y + 5*t*x); cos(2*x - y) * (1 + (t > 0.31))",
    "Problem/Diffusivity": 0.01, "Time/End time": 0.5,
    "Output/Field interval": 0.2}
SEA = {"Time/End time": 9000, "Output/Field interval": 4000,
       "Problem/Diffusivity": "30; 1e-4",
       "Problem/Diffusivity file": "data.nc",
       "Problem/Diffusivity variables": "AKs"}


def integral(first, second):
    """Of the product of two snapshots' polynomials, on straight cells."""
    n = first.values.shape[1]
    nodes = np.r_[-1, legendre.Legendre.basis(n).deriv().roots(), 1]
    # The means of the orthonormal polynomials over the sub-cells.
    table = np.stack([
        np.diff(legendre.Legendre.basis(j).integ()(nodes)) / np.diff(nodes)
        * np.sqrt(2*j + 1) for j in range(n)], axis=1)
    factors = [snapshot.values[..., 0] for snapshot in (first, second)]
    sides = []
    for axis in range(1, first.dim + 1):
        factors = [np.moveaxis(np.tensordot(np.linalg.inv(table), values,
                                            (1, axis)), 0, axis)
                   for values in factors]
        line = np.moveaxis(first.points, axis, 1).reshape(
            len(first.points), n + 1, -1, 3)[:, :, 0]
        sides.append(np.linalg.norm(line[:, -1] - line[:, 0], axis=1))
    return np.einsum("ci,ci,c", *(f.reshape(len(f), -1) for f in factors),
                     np.prod(sides, axis=0))


def waves(random, length):
    a, b, c = random.uniform(4, 9, 3) / length
    return f"sin({a}*x + {b}*y) + cos({c}*x)"


class Identity(Ocean):
    #: For each field, the part of its source that names no tracer.
    sources = {}

    def misfit(self, keys, random, length, ranks=1):
        """Of ∫ a ρ(0) + ∫ footprint s = ∫ w ρ(T), for random ρ(0) and w, over
        the norms of w and ρ(T). The sources are those of the keys."""
        names = keys.get("Tracers/Names", "").replace(",", " ").split()
        owners = {"density": "Problem", **{n: f"Tracers/{n}" for n in names}}

        def run(more, ranks=1):
            self.solve({**keys, **MEANS, **more}, ranks)
            shown = [*owners, *(f"{name}_footprint" for name in owners
                                if "Time/Direction" in more)]
            return [{name: output.read_snapshot(self.out, time, name)
                     for name in shown}
                    for time in (0, keys["Time/End time"])]

        def noise():
            return {f"{owner}/Initial condition": waves(random, length)
                    for owner in owners.values()}

        initial, final = run(noise(), ranks)
        steps = output.read_diagnostics(self.out)["time"]
        result, weights = run({**noise(), **ADJOINT}, ranks)
        found = output.read_diagnostics(self.out)["time"]
        self.assertLessEqual(set(steps), set(found))
        self.assertIn("limiter plays no part", self.log)

        difference = sum(integral(weights[n], final[n])
                         - integral(result[n], initial[n]) for n in owners)
        if self.sources:
            given = run({"Time/End time": 0, **{
                f"{owners[name]}/Initial condition": formula
                for name, formula in self.sources.items()}}, ranks)[0]
            difference -= sum(integral(result[f"{n}_footprint"], given[n])
                              for n in self.sources)
        return abs(difference) / sum(np.sqrt(
            integral(weights[n], weights[n]) * integral(final[n], final[n]))
            for n in owners)

    def test_automatic_steps_on_a_mesh(self):
        random = np.random.default_rng(1)
        self.sources = {"density": "x*y + x"}
        for integrator, ranks in ("explicit", 3), ("gauss", 1):
            keys = {**GUSTS, "Time/Integrator": integrator,
                    "Problem/Source": self.sources["density"]}
            self.assertLess(self.misfit(keys, random, 2, ranks), 1e-12)

    def test_settling_and_deposition_on_a_mesh(self):
        random = np.random.default_rng(6)
        self.sources = {"density": "x*y + x"}
        fates = {**GUSTS, "Problem/Source": self.sources["density"],
                 "Problem/Settling velocity": "cos(2*x + 3*t) + y/2",
                 "Problem/Deposition/left": "0.3 + t",
                 "Problem/Deposition/bottom": 500,
                 **tracers(a={"Settling velocity": -0.7})}
        for keys, ranks in (({"Time/Integrator": "explicit"}, 3),
                            ({"Time/Integrator": "gauss"}, 1),
                            ({"Problem/Diffusivity": 0, **LOCAL}, 1)):
            with self.subTest(keys):
                self.assertLess(
                    self.misfit({**fates, **keys}, random, 2, ranks), 1e-12)

    def random_sea(self, random, dim):
        def maybe(keys):
            return keys if random.random() < 0.6 else {}

        self.write_random_ocean(random, dim)
        self.sources = {"density": "1e-4 * x / 9e3", "a": "1e-4 * y / 9e3"}
        keys = {
            "Time/End time": 9000, "Output/Field interval": 4000,
            "Discretization/Polynomial degree": random.integers(0, 4),
            "Time/Step size": 1700, "Solver/Reaction tolerance": 1e-13,
            "Problem/Source": self.sources["density"],
            "Tracers/Kind": random.choice(["density", "scalar"]),
            **tracers(a=dict(source=self.sources["a"] + " - 2e-5*a"),
                      b=dict(source="a * 1e-5 * (1 + t/9e3) - b*x*1e-9")),
            **maybe(SEA if dim == 3 else {"Problem/Diffusivity": "60 + x/99"}),
            **maybe({"Problem/Deposition/coast": "0.02 + 1e-6*y",
                     "Tracers/b/Deposition/east": 0.05}),
            **maybe({"Added velocities/Names": "wind",
                     "Added velocities/wind/Velocity":
                     "0.1*sin(x/2e3 + t/3e3); 0.05"})}
        if dim == 3:
            keys.update({
                **maybe({"Problem/Settling velocity": "2e-3",
                         "Tracers/a/Settling velocity":
                         "1e-3*sin(height/9 + t/2e3)"}),
                **maybe({"Problem/Deposition/bottom": 1e-3,
                         "Tracers/b/Deposition/top": 1e-4})})
        return keys

    def test_random_seas(self):
        for seed in range(8):
            with self.subTest(seed=seed):
                random = np.random.default_rng(seed)
                keys = self.random_sea(random, 2 if seed % 4 == 0 else 3)
                self.assertLess(self.misfit(keys, random, 9e3,
                                            3 if seed == 1 else 1), 1e-12)

    def test_a_closed_basin_keeps_the_volumes_of_the_forward_run(self):
        random = np.random.default_rng(2)
        self.write_ocean(
            (6, 5, 3), (6e3, 5e3), lambda x, y, z, t: 0.2 * np.sin(y/1e3 + z),
            zeta=lambda x, y, t: t/9e3 * (1 + x/2e3) + 0*y,
            wet=lambda x, y, t: (abs(x - 3e3) < 3e3) & (abs(y - 2500) < 2500),
            times=[0, 2000, 5000, 9000], kappa=0.01)
        self.assertLess(self.misfit(SEA, random, 6e3), 1e-12)

    def test_a_receptor_is_a_column_of_the_forward_run(self):
        self.write_random_ocean(np.random.default_rng(3), 3)
        places = {"Output/Regions": "bay: x + 0.7*y < 6100 + t/9",
                  "Output/Diagnostics interval": 0,
                  "Output/Stations": "buoy: 5400, 3300, -2.2"}
        flat = {"Output/Regions": "bay: x + 0.7*y < 0.3",
                "Output/Stations": "buoy: 0.2, 0.13",
                "Mesh/Deformation": "x + 0.1*sin(3*y); y + 0.1*x^2"}
        for keys in {**SEA, **places}, {**GUSTS, **flat}:
            keys = {**keys, **UNLIMITED, "Problem/Initial condition": 1,
                    "Output/Field format": "vtu",
                    **tracers(oil=dict(source=1e-3))}
            self.solve(keys)
            regions, stations = (output.read_table(self.out / f"{name}.csv")
                                 for name in ("regions", "stations"))
            for receptor, column, factor, expected in (
                    ("bay", "mass", 1, regions["bay.density"]),
                    ("buoy.oil", "oil_footprint.mass", 1e-3,
                     stations["buoy.oil"])):
                table = self.solve({**keys, **ADJOINT,
                                    "Problem/Receptor": receptor})
                self.assert_near(factor * table[column][-1] / expected[-1], 1,
                                 1e-12)

    def test_what_only_adds_to_the_fields_plays_no_part(self):
        self.write_random_ocean(np.random.default_rng(4), 3)
        for keys, place in (SEA, "5400, 3300, -2"), (GUSTS, "0, 0"):
            keys = {**keys, **ADJOINT, "Problem/Initial condition": "x",
                    "Time/Step size": keys["Time/End time"] / 7,
                    "Output/Field interval": 0}
            self.assert_same(self.solve({
                **keys, "Problem/Source": 1, "Problem/Inflow values": 2,
                "Discretization/Limiter": "positive",
                **releases(well=dict(Position=place, Amount=5))}),
                self.solve(keys), 1e-12)

    def test_a_resumed_run_goes_on_as_the_unbroken_one(self):
        self.write_random_ocean(np.random.default_rng(5), 3)
        for keys, place in (SEA, "5400, 3300, -2"), (GUSTS, "0, 0"):
            keys = {**keys, **ADJOINT, "Problem/Initial condition": "x + t",
                    "Output/Field format": "netcdf",
                    "Output/Regions": "east: x > 0",
                    "Output/Stations": f"buoy: {place}"}

            def files():
                names = "time", "density_footprint"
                return [*(output.read_table(self.out / f"{name}.csv")
                          for name in ("diagnostics", "stations", "regions")),
                        dict(zip(names, self.fields(*names)))]

            self.solve(keys)
            whole = files()
            # A run that has ended leaves an earlier checkpoint behind too.
            middle = len(whole[0]["time"]) * 2 // 3
            self.solve({**keys, "Output/Checkpoint interval": middle})
            (self.out / "checkpoint").rename(self.folder / f"last{len(place)}")
            (self.out / "checkpoint.previous").rename(self.out / "checkpoint")
            later = {"Time/End time": keys["Time/End time"] * 1.1}
            self.refusal({**keys, **later}, "cannot be resumed", **RESUME)
            self.solve(keys, 2, **RESUME)
            self.assertIn(f"resumed at step {middle}", self.log)
            for found, expected in zip(files(), whole):
                self.assert_same(found, expected, 1e-12)

    def test_what_has_no_transpose_is_refused(self):
        keys = {**GUSTS, **ADJOINT, "Output/Field format": "vtu"}
        for more, cause in (
                (tracers(a=dict(source="-a*a")), "linear reactions"),
                (tracers(a=dict(source="-a*density")), "linear reactions"),
                (tracers(a=dict(source="-min(a, 1e9)")), "linear reactions"),
                (tracers(a=dict(source="-a")), "Step size"),
                (tracers(a={}, a_footprint={}), "names a footprint"),
                ({**tracers(a={}), "Tracers/Kind": "mixing ratio"}, "carrier"),
                ({"Mesh/Adaptive refinements": 1}, "adapted mesh"),
                ({"Discretization/Form": "scalar"}, "Only a density"),
                ({"Discretization/Interior product": "galerkin"}, "upwind"),
                ({"Mesh/Periodic directions": "x", "Problem/Diffusivity": 0,
                  "Solver/Type": "direct"}, "velocity jumps"),
                ({"Time/Solve for": "modes"}, "Solve for"),
                ({"Problem/Receptor": "bay"}, "Output/Regions")):
            with self.subTest(cause):
                self.refusal({**keys, **more}, cause)


if __name__ == "__main__":
    unittest.main()
