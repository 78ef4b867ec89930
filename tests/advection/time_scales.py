#!/usr/bin/python3
"""The steps see all that varies in time, for every form and integrator."""

import sys
import unittest
from pathlib import Path

import netCDF4
import numpy as np
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import TracerRuns, output, tracers  # noqa: E402

EXPLICIT = {"Time/Integrator": "explicit"}
GAUSS = {"Time/Integrator": "gauss"}
STILL = {"Problem/Velocity": "", "Problem/Initial condition": "",
         "Output/Field interval": 0, "Mesh/Cells": 3,
         "Output/Field values": "auto"}
# Each form and product that has a way of its own to find the step.
KINDS = [{"Discretization/Form": form, "Discretization/Interior product": name,
          **integrator}
         for form, name, integrator in [
             ("density", "upwind", EXPLICIT), ("density", "upwind", GAUSS),
             ("density", "galerkin", GAUSS), ("scalar", "upwind", EXPLICIT),
             ("flux", "upwind", EXPLICIT), ("circulation", "central", GAUSS)]]


class TimeScales(TracerRuns):
    def moved_wave(self, keys, shift):
        """The relative error of a wave that should move by `shift`."""
        keys = {"Mesh/Cells": "6, 1", "Discretization/Polynomial degree": 5,
                "Output/Field interval": 0, "Output/Field values": "auto",
                **keys}
        is_vector = keys["Discretization/Form"] in ("flux", "circulation")
        wave = ("0; " if is_vector else "") + "2 + sin(pi*(x - {}))"
        return self.solve({
            **keys, "Problem/Initial condition": wave.format(0),
            "Problem/Exact solution": wave.format(f"t*{shift}")
        })["l2_error"][-1] / np.sqrt(18)

    def test_a_gust_in_a_formula_moves_the_field(self):
        gusts = [("0.01 + 100*(t > 0.371 && t < 0.373)", 0.21),
                 ("0.01 + 1e3*exp(-((t - 0.62)/1e-4)^2)",
                  0.01 + 0.1 * np.sqrt(np.pi)),
                 ("2*cos(200*t)", np.sin(200) / 100)]
        for kind in KINDS:
            for speed, shift in gusts:
                with self.subTest(speed=speed, **kind):
                    self.assertLess(self.moved_wave(
                        {**kind, "Problem/Velocity": speed + "; 0"}, shift),
                        3e-5)

    def test_a_storm_in_one_record_moves_the_field(self):
        with netCDF4.Dataset(self.folder / "storm.nc", "w") as file:
            for name, values in [("time", np.linspace(0, 1, 101)),
                                 ("y", [-1, 1]), ("x", [-1, 1])]:
                file.createDimension(name, len(values))
                file.createVariable(name, "f8", (name,))[:] = values
            for name in "uv":
                file.createVariable(name, "f8", ("time", "y", "x"))[:] = 0
            file["u"][:] = 0.01
            file["u"][43] = 30.01
        for kind in KINDS + [{**KINDS[1], "Time/Step size": 0.25,
                              "Time/Stages": 4}]:
            with self.subTest(**kind):
                self.assertLess(self.moved_wave({
                    **kind, "Problem/Velocity": "",
                    "Problem/Velocity file": "storm.nc",
                    "Problem/Velocity variables": "u, v"}, 0.31), 3e-5)

    def test_a_source_without_a_flow_puts_in_its_integral(self):
        sources = [
            ("sin(20*pi*t)^8", 35 / 128),
            ("abs(t - 0.3) < 1e-7", 2e-7),
            ("mod(t, 0.002) < 1e-5", 5e-3),
            ("1/(1 + ((t - 0.5)/1e-5)^2)", 2e-5 * np.arctan(5e4)),
            ("tanh((t - 0.4)/1e-5) - tanh((t - 0.4003)/1e-5)", 6e-4),
            ("sqrt(t)", 2 / 3),
            # Neither of these is a product of a function of t and one of x.
            ("exp(-((t - 0.5 - 0.1*x)/0.02)^2)", 0.02 * np.sqrt(np.pi)),
            ("cos(pi*x + 9*t^2*y^2)^2", 0.5),
            # This is round-off, which no step can follow.
            ("1 + x^2*(sin(t)^2 + cos(t)^2 - 1)", 1)]
        for keys, tolerance in [(EXPLICIT, 2e-4), (GAUSS, 2e-4),
                                ({**GAUSS, "Time/Step size": 0.5}, 1e-2)]:
            for source, mean in sources:
                with self.subTest(source=source, **keys):
                    table = self.solve({**STILL, **keys,
                                        "Problem/Source": source})
                    self.assertLess(len(table["time"]), 3000)
                    self.assert_near(table["mass"][-1] / (4 * mean), 1,
                                     tolerance)

    def test_a_moving_source_leaves_a_line(self):
        self.solve({**STILL, "Output/Field interval": 1, "Mesh/Cells": "20, 1",
                    "Discretization/Polynomial degree": 0,
                    "Time/End time": 0.8,
                    "Problem/Source": "exp(-((x + 0.8 - 2*t)/0.05)^2)"})
        line = np.sort(self.means("density").ravel())[-14:]
        self.assert_near(line / (0.025 * np.sqrt(np.pi)), 1, 0.02)

    def test_a_pulse_of_diffusivity_or_of_a_reaction_acts(self):
        pulse = "exp(-((t - 0.3)/1e-4)^2)/(1e-4*sqrt(pi))"
        wave = {**STILL, "Mesh/Cells": "6, 1",
                "Discretization/Polynomial degree": 5,
                "Problem/Diffusivity": "0.05*" + pulse,
                "Problem/Initial condition": "sin(pi*x)",
                "Problem/Exact solution": "sin(pi*x)*exp(-0.05*pi^2)"}
        for kind in KINDS[:4]:
            with self.subTest(**kind):
                self.assertLess(self.solve({**wave, **kind})["l2_error"][-1],
                                1e-3)
        for keys in (EXPLICIT, GAUSS):
            table = self.solve({**STILL, **keys, **tracers(
                a=dict(start=1, source=f"-a*{pulse}"))})
            self.assert_near(table["a.mass"][-1], 4 / np.e, 1e-5)

    def test_a_reaction_follows_a_density_that_changes(self):
        table = self.solve({**STILL, "Problem/Source": "3*t^2", **tracers(
            a=dict(start=1, source="-a*density"))})
        self.assert_near(table["a.mass"][-1], 4 * np.exp(-1 / 4), 1e-4)

    def test_the_steps_are_the_same_on_any_number_of_ranks(self):
        keys = {**STILL, "Mesh/Cells": 8, "Problem/Source":
                "exp(-((t - 0.5 - 0.1*x*y)/0.02)^2)"}
        self.assertEqual(list(self.solve(keys)["time"]),
                         list(self.solve(keys, ranks=3)["time"]))

    def test_snapshots_fall_on_their_times(self):
        for keys in [{"Problem/Velocity": "0.01; 0"},
                     {"Problem/Velocity": "cos(3*t); 1"},
                     {**GAUSS, "Time/Step size": 0.2, "Time/Stages": 4},
                     {**GAUSS, "Time/Step size": 0.03}]:
            with self.subTest(**keys):
                self.solve({**keys, "Output/Field interval": 0.07,
                            "Problem/Source": 1})
                times = [time for time, _ in output.snapshot_files(self.out)]
                self.assert_near(times, [0.07 * i for i in range(15)] + [1],
                                 1e-15)
                self.assert_near(self.means("density", 0.35), 1.35, 1e-12)
        self.refusal({"Output/Field interval": 1e-9}, "Output/Field interval",
                     "snapshots")

    def test_an_unstable_step_is_refused(self):
        self.refusal({"Time/Step size": 0.25, "Time/End time": 5,
                      "Discretization/Limiter": "bounds"},
                     "past the stability limit", status=1)


if __name__ == "__main__":
    unittest.main()
