#!/usr/bin/python3
"""Modes, against exact eigenvalues and those of an independent code."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from oceans import Ocean  # noqa: E402
from runs import RESUME, Runs, output, tracers  # noqa: E402

COOKBOOKS = output.ROOT / "parameter_files" / "cookbooks"
MODES = {"Time/Solve for": "modes"}
NO_SEARCH = {"Solver/Onset of": "", "Solver/Onset range": ""}
KAPPA = 0.05
DECAY = KAPPA * np.pi**2
BOX = {"Mesh/Periodic directions": "x, y", "Mesh/Cells": 3,
       "Discretization/Polynomial degree": 6, "Problem/Diffusivity": KAPPA,
       "Problem/Velocity": "1; 0.4"}
# A growing tracer in a rod whose ends are held at zero.
ROD = {"Mesh/Dimension": 1, "Mesh/Periodic directions": "",
       "Problem/Velocity": 0, "Problem/Fixed boundaries": "0, 1",
       "Time/End time": 2}


class Finding:
    def modes(self, *arguments, **options):
        """The exponents, rate + i frequency."""
        self.table = self.solve(*arguments, **options)
        table = output.read_table(self.out / "modes.csv")
        self.assertEqual(list(table), ["rate", "frequency", "residual"])
        self.assertLess(table["residual"].max(), 1e-7)
        self.assertTrue(np.all(np.diff(table["rate"]) <= 0))
        return table["rate"] + 1j * table["frequency"]

    def assert_modes(self, found, expected, tolerance):
        """In any order, since some rates are equal."""
        self.assert_near(*(sorted(some, key=lambda z: z.real + 0.3 * z.imag)
                           for some in (found, expected)), tolerance)


class Waves(Finding, Runs):
    DEFAULTS = {**BOX, **MODES}

    def test_each_form_has_the_waves_of_a_uniform_flow(self):
        waves = [-DECAY + 1j * np.pi, -DECAY + 0.4j * np.pi,
                 -2 * DECAY + 1.4j * np.pi, -2 * DECAY + 0.6j * np.pi]
        for form, ranks in (("density", 1), ("scalar", 2), ("flux", 3),
                            ("circulation", 1)):
            with self.subTest(form):
                # A vector's mean, its divergence and gradients do not count.
                expected = [0] * (form in ("density", "scalar")) + waves
                self.assert_modes(
                    self.modes({"Discretization/Form": form,
                                "Solver/Modes": len(expected)}, ranks),
                    expected, 1e-6)
                self.assert_near(self.table["l2_norm"], 1, 1e-12)
                self.assertEqual(len(output.snapshot_files(self.out)),
                                 len(expected))
                if form == "flux":
                    self.assertLess(self.table["d_norm"].max(), 1e-14)

    def test_a_mode_has_its_field(self):
        self.assert_modes(
            self.modes({**ROD, "Problem/Velocity": 0.1, "Problem/Source": 1,
                        "Problem/Inflow values": 3, "Mesh/Cells": 6,
                        "Discretization/Form": "scalar",
                        "Problem/Exact solution":
                        "exp(x)*cos(pi*x/2) / sqrt(sinh(2)/(2 + 8/pi^2))"}),
            [-DECAY / 4 - 0.05], 1e-7)
        self.assertLess(self.table["l2_error"][0], 1e-6)

    def test_a_stiff_part_does_not_hide_the_slow_modes(self):
        # Either holds the left end of a rod at zero, whose length is 2 or 1.
        rod = {**ROD, "Problem/Fixed boundaries": "", "Mesh/Cells": 4}
        self.assert_modes(self.modes({**rod, "Problem/Deposition/left": 1e9}),
                          [-DECAY / 16], 1e-8)
        self.assert_modes(
            self.modes({**rod, "Problem/Fixed boundaries": 0,
                        "Problem/Diffusivity": f"x < 0 ? 1e5 : {KAPPA}"}),
            [-DECAY / 4], 1e-5)
        self.refusal({**rod, "Problem/Fixed boundaries": 0, "Mesh/Cells": 8,
                      "Problem/Diffusivity": "x < 0 ? 1e8 : 1"},
                     "Mode 1 was not found", status=1)

    def test_equal_rates_come_with_their_number(self):
        keys = {"Mesh/Periodic directions": "", "Problem/Velocity": "0; 0",
                "Discretization/Form": "flux", "Solver/Modes": 4}
        self.assert_modes(self.modes(keys),
                          -DECAY / 4 * np.array([2, 5, 5, 8]), 1e-6)
        pair = [output.read_snapshot(self.out, n).values.ravel()
                for n in (2, 3)]
        self.assertLess(abs(np.corrcoef(pair)[0, 1]), 0.2)

    def test_a_periodic_flow_has_floquet_rates(self):
        keys = {"Problem/Velocity": "2.6 + cos(2*pi*t); 0.4", "Time/Stages": 3,
                "Problem/Diffusivity": f"{KAPPA} * (1 + sin(2*pi*t))",
                "Discretization/Polynomial degree": 5, "Mesh/Cells": 2,
                "Discretization/Form": "flux", "Solver/Modes": 2}
        self.assert_modes(self.modes(keys),
                          -DECAY + 1j * np.pi * np.array([2.6, 0.4]), 1e-3)
        self.assertLess(self.table["d_norm"].max(), 1e-14)

    def test_tracers_that_react_turn_at_their_frequency(self):
        # A whole number of turns in the end time.
        self.assert_modes(
            self.modes({**ROD, **tracers(a=dict(source="0.3*a + 2*pi*b + 1"),
                                         b=dict(source="0.3*b - 2*pi*a"))}),
            [0.3 - DECAY / 4 + 2j * np.pi], 1e-5)

    def test_a_search_finds_the_onset_and_can_be_resumed(self):
        keys = {**ROD, **tracers(a=dict(source="growth*a")),
                "Problem/Constants": "g = 1, growth = g^2",
                "Problem/Diffusivity": 1, "Tracers/a/Diffusivity": KAPPA,
                "Solver/Onset of": "g", "Solver/Onset range": "1, 0",
                "Solver/Modes": 2}
        self.refusal({**keys, "Solver/Maximum iterations": 5},
                     "Mode 1 was not found", "its residual is", status=1)
        self.assert_modes(self.modes(keys, **RESUME), [0, -0.75 * DECAY], 1e-5)
        onset = output.read_summary(self.out)["onset"]
        self.assert_near(onset, np.sqrt(DECAY / 4), 1e-5)
        tried = output.read_table(self.out / "onset.csv")
        self.assertEqual(tried["value"][-1], onset)
        self.refusal({**keys, "Solver/Onset range": "0, 0.1"},
                     "growth at one end")

    def test_the_modes_so_far_outlast_a_stop(self):
        keys = {"Solver/Modes": 3, "Output/Checkpoint interval": 1}
        expected = self.modes(keys)
        whole = output.read_summary(self.out)["iterations"]
        self.modes({**keys, "Solver/Modes": 2})
        stop = self.attempt({**keys, "Time/Wall time limit": 1e-3}, **RESUME)
        self.assertIn("Stopped by the wall time limit", stop.stdout)
        self.assertFalse((self.out / "modes.csv").exists())
        self.assert_modes(self.modes(keys, 2, **RESUME), expected, 1e-7)
        self.assertLess(output.read_summary(self.out)["iterations"],
                        0.7 * whole)

    def test_refusals_name_the_cause(self):
        search = {"Problem/Constants": "a = 1", "Solver/Onset of": "a",
                  "Solver/Onset range": "1, 2"}
        for keys, cause in (
                ({**ROD, **tracers(a=dict(source="a*(1 - a)"))}, "not linear"),
                (tracers(a=dict(source="-a")), "Time/End time"),
                ({"Problem/Velocity": "t; 0"}, "does not repeat"),
                ({"Problem/Velocity": "0; 0", "Problem/Diffusivity": 0},
                 "Nothing changes"),
                ({**ROD, "Discretization/Polynomial degree": 0,
                  "Solver/Modes": 4}, "There is no mode 4"),
                ({**search, "Solver/Onset of": "b"}, "Problem/Constants"),
                ({**search, "Mesh/Upper corner": "a"}, "keeps the mesh"),
                ({**search, "Time/Solve for": "evolution"}, "only with")):
            with self.subTest(cause):
                self.refusal(keys, cause)


class Dynamos(Finding, Runs):
    def setUp(self):
        super().setUp()
        self.file = COOKBOOKS / "dynamo_onset.prm"

    def tearDown(self):
        self.assertLess(self.table["d_norm"].max(), 1e-14)

    def test_roberts_grows_at_its_rate(self):
        self.assert_modes(self.modes(NO_SEARCH), [0.100486], 5e-6)

    def test_roberts_sets_in(self):
        self.assert_modes(self.modes({}), [0], 1e-6)
        self.assert_near(output.read_summary(self.out)["onset"], 5.5214, 5e-4)

    def test_abc_grows_and_oscillates(self):
        mode, = self.modes({
            **NO_SEARCH, "Mesh/Cells": 3, "Problem/Diffusivity": "1/12",
            "Problem/Velocity":
            "sin(z) + cos(y); sin(x) + cos(z); sin(y) + cos(x)"})
        self.assert_near(mode.real, 0.00807, 1e-5)
        self.assert_near(mode.imag, 0.6177, 5e-5)

    def test_the_ball_decays_at_its_rate(self):
        self.file = self.folder / "run.prm"
        self.assert_modes(self.modes({
            **MODES, "Mesh/Type": "generator", "Mesh/Dimension": 3,
            "Mesh/Generator": "hyper_ball", "Discretization/Form": "flux",
            "Discretization/Polynomial degree": 5, "Problem/Diffusivity": 1,
            "Problem/Velocity": "0; 0; 0", "Problem/Fixed boundaries": 0}),
            [-7.5279], 5e-4)


class Basins(Finding, Ocean):
    def test_a_lake_mixes_at_the_rate_of_its_length(self):
        self.write_ocean((12, 3), (12e3, 3e3), 0, wet=lambda x, y, t:
                         (abs(x - 6e3) < 6e3) & (abs(y - 1.5e3) < 1.5e3))
        found = self.modes({**MODES, "Problem/Diffusivity": 100,
                            "Time/End time": 2e4, "Solver/Modes": 3})
        self.assert_modes(found / (100 * (np.pi / 12e3)**2), [0, -1, -4], 0.02)
        self.assertEqual(list(self.fields("time")), [1, 2, 3])


if __name__ == "__main__":
    unittest.main()
