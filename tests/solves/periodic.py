#!/usr/bin/python3
"""Periodic states, against exact solutions and against long runs."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from oceans import Ocean  # noqa: E402
from runs import RESUME, Runs, output, releases, tracers  # noqa: E402

PERIODIC_STATE = {"Time/Solve for": "periodic state"}
EVOLUTION = {"Time/Solve for": "evolution", "Discretization/Limiter": "none"}

# A wave that a swaying flow carries, and one across it that takes 50 periods
# to fall by a factor e.
WAVE, SLOW = "sin(pi*x - 2*pi*t)", "cos(pi*y)"
WAVE_SOURCE = (f"pi*(sin(2*pi*t) - 1.7) * cos(pi*x - 2*pi*t) + k*pi^2*{WAVE}")
SLOW_SOURCE = f"k*pi^2*{SLOW}"
SWAYING = {"Mesh/Periodic directions": "x, y",
           "Problem/Constants": "k = 0.002",
           "Discretization/Polynomial degree": 5, "Problem/Diffusivity": "k",
           "Problem/Velocity": "0.3 + sin(2*pi*t); 0"}
FORCED = {"Problem/Source": f"{WAVE_SOURCE} + {SLOW_SOURCE}",
          "Problem/Initial condition": 2,
          "Problem/Exact solution": f"2 + {WAVE} + {SLOW}"}
# A source in a stirred box whose east side is held at zero.
STIRRED = {
    "Mesh/Periodic directions": "", "Discretization/Polynomial degree": 2,
    "Problem/Velocity": "", "Problem/Diffusivity": 0.02,
    "Problem/Stream function":
    "0.3*cos(pi*y/2) * (cos(pi*x/2) + sin(pi*x)*sin(2*pi*t))",
    "Problem/Source": "exp(-4*(x + 0.5)^2 - 4*y^2)",
    "Problem/Fixed boundaries": 1, "Time/Step size": 0.05,
    "Time/Integrator": "explicit"}


class Periodic(Runs):
    DEFAULTS = {**SWAYING, **PERIODIC_STATE}

    def assert_returns(self, name=None):
        first, last = (output.read_snapshot(self.out, time, name).values
                       for time in (0, None))
        self.assert_near(last, first, 1e-8 * np.abs(first).max())

    def test_each_form_finds_the_exact_state(self):
        vector = {"Problem/Source": f"{SLOW_SOURCE}; {WAVE_SOURCE}",
                  "Problem/Initial condition": "2; 0",
                  "Problem/Exact solution": f"2 + {SLOW}; {WAVE}"}
        for form, keys in (("density", FORCED), ("flux", vector),
                           ("scalar", {**FORCED, "Time/Stages": 3})):
            with self.subTest(form):
                table = self.solve({"Discretization/Form": form, **keys})
                self.assertLess(table["l2_error"].max(), 5e-4)
                self.assertEqual(table["time"][-1], 1)
                self.assert_returns()
                if form == "density":
                    self.assert_near(table["mass"], 8, 1e-11)
                    self.assertIn("No limiter", self.log)
                if form == "flux":
                    self.assertLess(table["d_norm"].max(), 1e-10)

    def test_needs_a_tenth_of_the_periods_of_a_run(self):
        found = self.solve(STIRRED)["l2_norm"][-1]
        periods = output.read_summary(self.out)["iterations"]
        self.assert_returns()
        norms = self.solve({**STIRRED, **EVOLUTION, "Time/End time": 1200,
                            "Output/Diagnostics interval": 20})["l2_norm"]
        self.assert_near(norms[-1] / found, 1, 1e-7)
        self.assertGreater(np.diff(norms)[10 * periods] / found, 1e-8)

        on_three = self.solve(STIRRED, 3)["l2_norm"][-1]
        self.assert_near(on_three / found, 1, 1e-9)

    def test_a_seed_grows_to_the_stable_state(self):
        level = "(1 + sin(2*pi*t)/2)"
        table = self.solve({
            "Mesh/Cells": 2, "Discretization/Polynomial degree": 2,
            **tracers(a=dict(
                start="0.01*(2 + sin(pi*x))", exact=level,
                source=f"a * (pi*cos(2*pi*t)/{level} + 0.3*({level} - a))"),
                b=dict(start=1, source="-b*(0.1 + a)"))})
        self.assertLess(table["a.l2_error"].max(), 1e-7)
        self.assertLess(table["b.l2_norm"].max(), 1e-9)

    def test_mixing_ratios_follow_their_inflow(self):
        table = self.solve({
            "Mesh/Periodic directions": "y", "Mesh/Cells": "4, 1",
            "Problem/Velocity": "0.5; 0", "Problem/Diffusivity": 0,
            "Problem/Initial condition": 2, "Problem/Inflow values": 2,
            "Tracers/Kind": "mixing ratio", "Time/End time": 4,
            "Time/Order": 6,
            **tracers(q=dict(inflow="sin(pi*t/2)",
                             exact="sin(pi*(t/2 - x - 1))"))})
        self.assertLess(table["q.l2_error"].max(), 1e-4)

    def test_goes_on_after_a_stop(self):
        found = self.solve(STIRRED)["l2_norm"]
        self.refusal({**STIRRED, "Solver/Maximum iterations": 12},
                     "not found", "the residual is", status=1)
        self.assertEqual(output.read_summary(self.out)["status"], "failed")
        stop = self.attempt({**STIRRED, "Time/Wall time limit": 1e-3},
                            **RESUME)
        self.assertIn("Stopped by the wall time limit", stop.stdout)
        resumed = self.solve(STIRRED, 2, **RESUME)["l2_norm"]
        self.assert_near(resumed / found, 1, 1e-7)

    def test_refuses_a_net_source(self):
        self.refusal({"Problem/Source": "0.001 + sin(pi*x)"},
                     "no periodic state", "the density changes by 0.004")
        self.refusal({"Mesh/Cells": 1, **tracers(a=dict(source="1 - a + b"),
                                                 b=dict(source="a - b"))},
                     "no periodic state", "the tracers that react")
        self.refusal({**STIRRED, "Problem/Fixed boundaries": "",
                      "Discretization/Form": "scalar", "Mesh/Cells": 2},
                     "stopped falling", status=1)

    def test_refuses_what_does_not_repeat(self):
        self.write_records("data.nc", [0, 0.5, 1], {
            "u": lambda t, y, x: np.cos(2 * np.pi * t) + 0 * x,
            "v": lambda t, y, x: 0 * x})
        records = {"Problem/Velocity": "", "Problem/Velocity file": "data.nc",
                   "Mesh/Type": "box"}
        for keys, cause in (
                ({"Time/End time": 0.5}, "The velocity does not repeat"),
                ({"Problem/Source": "x*exp(-t)"}, "A source"),
                (tracers(a=dict(source="-a*t")), "the tracer a"),
                (records, "Outside the time span"),
                ({**records, "Velocity data/Outside the time span": "repeat",
                  "Velocity data/Period": 1.5}, "a multiple of"),
                (releases(a=dict(Position="0, 0", Amount=1)), "a Rate"),
                ({"Mesh/Adaptive refinements": 1}, "one mesh throughout")):
            with self.subTest(cause):
                self.refusal(keys, cause)


class Climatology(Ocean):
    def test_a_tidal_bay_comes_to_the_state_of_a_long_run(self):
        period = 12000
        self.write_random_ocean(np.random.default_rng(3), 3)
        keys = {
            "Velocity data/Outside the time span": "repeat",
            "Velocity data/Period": period, "Time/Step size": 1000,
            "Discretization/Polynomial degree": 1,
            "Problem/Diffusivity": "5; 0",
            "Problem/Initial condition": 1, "Problem/Inflow values": 1,
            "Problem/Diffusivity file": "data.nc",
            "Diffusivity data/Outside the time span": "repeat",
            "Diffusivity data/Period": period,
            **tracers(a={"source": "(1 - a*(1 + (height > -5)))/12000",
                         "Settling velocity": 1e-4})}
        found = self.solve({**keys, **PERIODIC_STATE, "Time/End time": period})
        self.assert_near([found["min"], found["max"]], 1, 1e-9)
        self.assertEqual(found["a.mass_deposited"][0], 0)
        self.assert_budget_closes(found, "a")
        cycle = self.fields("a")
        self.assert_near(cycle[-1], cycle[0], 1e-8)
        self.solve({**keys, **EVOLUTION, "Time/End time": 20 * period,
                    "Output/Field interval": 20 * period})
        self.assert_near(self.fields("a")[-1], cycle[-1], 1e-7)


if __name__ == "__main__":
    unittest.main()
