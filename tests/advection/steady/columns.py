#!/usr/bin/python3
"""Steady states on a model's own grid."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from oceans import UNIFORM, Ocean  # noqa: E402
from runs import RATIOS, UNLIMITED, releases, tracers  # noqa: E402

STEADY = {"Time/Solve for": "steady state"}
MIXED = {"Problem/Diffusivity": "20; 1e-3", "Problem/Diffusivity file":
         "data.nc", "Problem/Diffusivity variables": "AKs"}
DECAYING = {"source": "(1 + sin(x/2e3) - c)/3e3", "inflow": "2 + y/5e3"}


class OnColumns(Ocean):
    def write_steady_ocean(self, seed, dim):
        random = np.random.default_rng(seed)

        def noise(low, high):
            return lambda *place: random.uniform(low, high, sum(place).shape)

        depths = random.uniform(20, 80, (7, 12))
        self.write_ocean(
            (10, 5, 3)[:dim], (10e3, 5e3), noise(-0.3, 0.5), noise(-0.4, 0.4),
            lambda x, y, t: depths[:y.size, :x.size],
            wet=lambda x, y, t: random.random((7, 12)) > 0.15,
            kappa=noise(0, 0.05))

    def assert_is_limit_of_runs(self, keys, ranks=1):
        """Long runs near the steady state as their steps shrink."""
        self.solve({**keys, **STEADY,
                    "Solver/Type": "krylov" if ranks > 1 else "auto"}, ranks)
        steady = self.fields("c")[-1]
        distances = []
        for step in (120, 30):
            self.solve({**keys, **UNLIMITED, "Time/End time": 4.8e4,
                        "Time/Step size": step,
                        "Output/Diagnostics interval": 0})
            distances.append(np.abs(self.fields("c")[-1] - steady).max()
                             / np.abs(steady).max())
        self.assertLess(distances[1], 0.35 * distances[0], distances)
        self.assertLess(distances[1], 0.01)

    def test_it_is_the_limit_of_runs(self):
        wind = {"Added velocities/Names": "wind",
                "Added velocities/wind/Velocity": "0.05*sin(y/2e3); 0.02"}
        pipe = releases(pipe={"Position": "4.4e3, 2.3e3, -8", "Rate": 3e4,
                              "Tracer": "c"})
        shore = {"Tracers/c/Deposition/coast": 0.2,
                 "Tracers/c/Flux by boundary/coast": "0.1 + x/1e5"}
        fates = {**shore, "Tracers/c/Settling velocity": "5e-3*cos(x/2e3)",
                 "Tracers/c/Deposition/bottom": 2e-3,
                 "Tracers/c/Flux by boundary/top": 0.01}
        for seed, (dim, degree, ranks, keys) in enumerate((
                (2, 2, 1, {"Problem/Diffusivity": 20, **wind}),
                (2, 1, 2, {"Tracers/Kind": "scalar"}),
                (3, 0, 1, MIXED),
                (3, 1, 3, {**MIXED, **pipe}),
                (3, 2, 1, {**MIXED, **UNIFORM, **RATIOS}),
                (2, 2, 2, {"Problem/Diffusivity": 20, **shore}),
                (3, 0, 1, {**MIXED, **fates}),
                (3, 1, 1, fates))):
            with self.subTest(seed=seed):
                self.write_steady_ocean(seed, dim)
                self.assert_is_limit_of_runs(
                    {**tracers(c=DECAYING), **keys,
                     "Discretization/Polynomial degree": degree}, ranks)

    def test_age_below_a_sink_at_the_surface(self):
        # -κ a'' = 1 beneath a layer of 10 m, in which a decays at the rate k.
        errors = []
        for levels in (20, 40):
            self.write_ocean((2, 1, levels), (2e3, 1e3), 0)
            table = self.solve({
                **STEADY, "Problem/Diffusivity": "0; 0.01", **tracers(age={
                    "source": "1 - 1e-4*age*(height > -10)"})})
            # At the foot of the layer, whose depth is its √(κ/k).
            foot = 1e4 + 90 * 10 / 0.01 / np.tanh(1)
            mean = (100 / 1e-4 + 90 * foot + 90**3 / 0.03) / 100
            errors.append(abs(table["age.mass"][-1] / 2e8 / mean - 1))
        self.assertLess(errors[1], 1e-3)
        self.assert_orders(errors, 1.8)

    def test_what_falls_on_the_sea_settles_through_it(self):
        # The flux w c - κ c' is that at the top, and (w + v) c at the bottom.
        self.write_ocean((2, 1, 8), (2e3, 1e3), 0)
        self.solve({**STEADY, "Problem/Diffusivity": "0; 0.01",
                    "Problem/Settling velocity": 2e-4,
                    "Problem/Flux by boundary/top": 2e-4,
                    "Problem/Deposition/bottom": 6e-4})
        faces = np.exp(np.linspace(0, -2, 9))
        self.assert_near(self.fields("density")[-1][:, 0, 0],
                         1 + 0.75 * np.diff(faces) / 0.25, 1e-8)

    def test_each_basin_keeps_its_mass(self):
        self.write_ocean((9, 3, 2), (9e3, 3e3), 0, wet=lambda x, y, t: (
            (abs(x - 4.5e3) > 500) & (abs(x - 4.5e3) < 4.5e3)
            & (abs(y - 1.5e3) < 1.5e3)))
        keys = {**STEADY, "Problem/Diffusivity": "10; 1e-3",
                "Problem/Initial condition": "x/1e3"}
        self.solve(keys, 2)
        found = self.fields("density")[-1]
        self.assert_near(found[..., :4], 2, 1e-8)
        self.assert_near(found[..., 5:], 7, 1e-8)
        # One of them has a sink, and the message points to the other.
        self.refusal({**keys, **tracers(c={"source": "1 - c*(x < 2e3)"})},
                     "no steady state", "the tracer c")
        message = self.attempt({**keys, **tracers(
            c={"source": "1 - c*(x < 2e3)"})}).stderr
        self.assertGreater(float(message.split("(")[1].split(",")[0]), 5e3)


if __name__ == "__main__":
    unittest.main()
