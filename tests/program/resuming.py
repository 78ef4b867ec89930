#!/usr/bin/python3
"""For random schemes and data with automatic steps, a run that is stopped at a
random step and resumed equals the unbroken one.

The arguments are seeds to try in place of the usual ones.
"""

import sys
import unittest
from pathlib import Path
from random import Random

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import RESUME, Runs, output  # noqa: E402

SEEDS = [int(word) for word in sys.argv[1:]] or [*range(5), 37]
BUMP = "exp(-12*((x - 0.2)^2 + y^2))"
SPOT = "(hypot(x + 0.3, y - 0.2) < 0.4)"
SCALARS = ("density", "scalar")


def random_scheme(random):
    form = random.choice(["density"] * 4 + ["scalar", "flux", "circulation"])
    product = random.choice(["upwind"] * 3 + ["central"])
    keys = {"Mesh/Cells": random.randint(3, 5),
            "Mesh/Periodic directions": random.choice(["", "y", "x, y"]),
            "Discretization/Form": form,
            "Discretization/Polynomial degree": random.randint(1, 3),
            "Discretization/Interior product": product,
            "Time/Integrator": random.choice(["auto", "explicit", "gauss"]),
            "Time/Order": random.choice(["auto", 3, 5])}
    if form == "density":
        keys["Discretization/Limiter"] = random.choice(
            ["auto", "auto", "none", "bounds", "local"])
    if random.random() < 0.25:
        keys |= {"Mesh/Adaptive refinements": 1, "Adaptivity/Tolerance": 0.03}
    return keys


def random_data(random, form):
    """The formulas; flow.nc has the records."""
    def field(*formulas):
        first = random.choice(formulas)
        return first if form in SCALARS else f"{first}; 0.5*({first})"

    keys = {"Problem/Initial condition": field(BUMP, SPOT, "1 + sin(pi*x)"),
            **random.choice([
                {"Problem/Velocity": "1 + 0.3*sin(pi*y); 0.4"},
                {"Problem/Velocity": "2*cos(5*t); cos(5*t)*sin(pi*x)"},
                {"Problem/Velocity": "0.5 + t^2; 0.5*sin(pi*(x - 2*t))"},
                {"Problem/Velocity": "if(t < 0.43, 0.3, 2); 0.4*sin(pi*x)"},
                {"Problem/Velocity": "1 + 0.5*sin(pi*y*cos(t))^2; 0.3*t",
                 "Mesh/Periodic directions": ""},
                {"Problem/Velocity file": "flow.nc"}])}
    if random.random() < 0.5:
        keys["Problem/Inflow values"] = field("1 + sin(7*t)", "(t > 0.3)")
    if random.random() < 0.5:
        keys["Problem/Source"] = field(
            f"{BUMP}*sin(9*t)^2", f"{BUMP}*(t > 0.2)*(t < 0.55)",
            "exp(-9*((x - t)^2 + y^2))", f"{BUMP}*cos(4*t)")
    elif form in SCALARS and random.random() < 0.5:
        keys |= {"Problem/Source file": "flow.nc",
                 "Problem/Source variables": "s"}
    if random.random() < 0.35:
        keys["Problem/Diffusivity"] = random.choice([0.01, "0.02*(1 + t)"])
    return keys


def random_tracers(random):
    keys = {"Tracers/Names": "a, b", "Tracers/a/Initial condition": SPOT,
            "Tracers/b/Initial condition": random.choice([BUMP, "sin(pi*x)"])}
    if random.random() < 0.6:
        keys |= {"Tracers/a/Source": "-3*a", "Tracers/b/Source": "3*a - b"}
    if random.random() < 0.4:
        keys |= {"Tracers/Kind": "mixing ratio", "Problem/Source": "",
                 "Problem/Source file": "", "Problem/Source variables": "",
                 "Problem/Initial condition": 2, "Problem/Inflow values": 2}
    return keys


class Resuming(Runs):
    def try_seed(self, seed):
        random = Random(seed)
        keys = random_scheme(random)
        form = keys["Discretization/Form"]
        keys |= random_data(random, form)
        if form == "density" and random.random() < 0.4:
            keys |= random_tracers(random)
        keys["Output/Field interval"] = random.choice([1, 0.3])
        whole = self.solve(keys)
        snapshots = self.snapshot_times()

        # An exact solution that ceases to be finite stops the run at a step of
        # our choice, and has no say in the steps.
        step = random.randrange(1, len(whole["step"]) - 1)
        stop = f"sqrt({whole['time'][step:step + 2].mean()} - t)"
        self.refusal({**keys, "Output/Checkpoint interval": step,
                      "Problem/Exact solution":
                      stop if form in SCALARS else stop + "; 0"}, "finite")
        resumed = self.solve(keys, 2 if seed % 4 == 0 else 1, **RESUME)
        self.assertEqual(output.read_summary(self.out)["first_step"], step)
        self.assert_same(resumed, whole, 1e-10,
                         set(whole) - {"iterations", "l1_error", "l2_error"})
        np.testing.assert_allclose(self.snapshot_times(), snapshots, 1e-14)

    def snapshot_times(self):
        return [time for time, _ in output.snapshot_files(self.out)]

    def test_a_resumed_run_equals_the_unbroken_one(self):
        self.write_records("flow.nc", [0, 0.1, 0.25, 0.3, 0.6, 0.7, 1], {
            "u": lambda t, y, x: 1 + np.cos(9 * t) + 0.3 * np.cos(np.pi * y),
            "v": lambda t, y, x: 0.5 * np.sin(7 * t) + 0 * x,
            "s": lambda t, y, x: (t == 0.3) * np.exp(-4 * (x * x + y * y))})
        for seed in SEEDS:
            with self.subTest(seed=seed):
                self.try_seed(seed)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
