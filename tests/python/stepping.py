#!/usr/bin/python3
"""A run that takes turns with its caller."""

import datetime
import sys
import unittest
from pathlib import Path

import numpy as np
import xarray as xr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from hosted_runs import BLOB, PLUME, SHELF, HostedRuns, ma  # noqa: E402

MUD = {**PLUME, "Problem/Velocity file": SHELF,
       "Problem/Settling velocity": 2e-3}


def mass_of(field):
    return float((field * field.volume).sum())


class Stepping(HostedRuns):
    def start(self, *arguments, **options):
        return self.enterContext(
            ma.Simulation(*arguments, quiet=True, **options))

    def test_pauses_at_snapshots_change_nothing(self):
        for keys in BLOB, MUD:
            interval = keys["Time/End time"] / 4
            keys = {**keys, "Output/Field interval": interval}
            simulation = self.start(keys)
            for n in range(5):
                simulation.advance(n * interval)
                simulation.fields["density"] = 1 * simulation.fields.density
            self.assert_same_run(simulation.close(), self.go(keys), 0)

    def test_it_pauses_at_any_time(self):
        exact = "2 + sin(pi*(x - t))*cos(pi*(y - t/2))"
        random = np.random.default_rng(1)
        for keys, sign in (({}, 1), ({"Time/Step size": 0.07}, 1),
                           ({"Time/Direction": "backward"}, -1),
                           ({"Discretization/Form": "scalar"}, 1),
                           ({"Mesh/Adaptive refinements": 1}, 1)):
            with self.subTest(keys):
                simulation = self.start({
                    **BLOB, "Mesh/Cells": 8, "Problem/Exact solution": exact,
                    **keys})
                for time in sign * np.sort(random.uniform(0, 0.5, 4)):
                    simulation.advance(time)
                    self.assertEqual(simulation.time, time)
                    field, = simulation.fields.data_vars.values()
                    self.assert_near(
                        field, 2 + np.sin(np.pi * (field.x - time))
                        * np.cos(np.pi * (field.y - time / 2)), 0.01)
                simulation.advance()
                last = simulation.close().diagnostics.iloc[-1]
                self.assertEqual(last.time, sign * 0.5)
                self.assertLess(last.l2_error, 2e-3)

    def test_changes_are_carried_on_and_booked(self):
        expected = self.go(MUD).diagnostics.iloc[-1]
        simulation = self.start(MUD)
        simulation.advance(datetime.timedelta(hours=1.5))
        before = mass_of(simulation.fields.density)
        simulation.fields["density"] *= 3
        simulation.advance()
        table = simulation.close().diagnostics
        last = table.iloc[-1]
        self.assert_near(last.mass / expected.mass, 3, 1e-10)
        self.assert_near(last.mass_produced / before, 2, 1e-13)
        self.assertGreater(table.mass_deposited[table.time == 5400].item(), 0)
        self.assert_near((last.mass + last.mass_deposited + last.mass_left
                          - last.mass_produced) / table.mass[0], 1, 1e-13)

    def test_the_fields_lie_as_in_the_file(self):
        simulation = self.start(MUD)
        simulation.advance(1000)
        field = simulation.fields.density
        saved = simulation.close().fields.isel(time=-1)
        means = (field * field.volume).sum(
            "sub_cell", skipna=False) / field.volume.sum("sub_cell")
        self.assertEqual(means.dims, saved.density.dims)
        for ours, name in (means, "density"), (field.height, "height"), (
                field.lon, "lon"):
            np.testing.assert_allclose(ours, saved[name], 1e-12, 1e-15)
        with self.assertRaisesRegex(ValueError, "read-only"):
            field.values[...] = 0

    def test_a_first_change_is_the_initial_state(self):
        simulation = self.start(BLOB)
        # The limiter of the former positive field must not clip this one.
        simulation.fields["density"] -= 2
        simulation.advance()
        result = simulation.close()
        self.assert_near(result.diagnostics.mass_produced, 0, 0)
        self.assert_same_run(result, self.go(
            {**BLOB, "Problem/Initial condition": "sin(pi*x)*cos(pi*y)"}),
            1e-11)

    def test_ratios_stay_when_their_carrier_changes(self):
        simulation = self.start({
            **BLOB, "Tracers/Kind": "mixing ratio",
            "Tracers/a/Initial condition": 0.25, "Tracers/b": {}})
        simulation.advance(0.1)
        simulation.fields["density"] += 1
        simulation.fields["b"] = 0.5
        simulation.advance(0.2)
        self.assert_near(mass_of(simulation.fields.density), 12, 1e-12)
        self.assert_near(simulation.fields.a, 0.25, 1e-12)
        self.assert_near(simulation.fields.b, 0.5, 1e-12)

    def test_a_flux_is_scaled(self):
        keys = {**BLOB, "Discretization/Form": "flux",
                "Problem/Initial condition": "sin(pi*y); cos(pi*x)"}
        simulation = self.start(keys)
        simulation.advance(0.25)
        simulation.fields *= 100
        simulation.advance()
        norms = simulation.close().diagnostics.l2_norm
        self.assert_near(norms.iloc[-1] / norms[0], 100, 0.1)

    def test_it_goes_on_after_a_refusal(self):
        keys = {**BLOB, "Discretization/Upper bound": 4,
                "Output/Field interval": 0.25}
        simulation = self.start(keys)
        simulation.advance(0.25)
        good = simulation.fields.copy(deep=True)
        for time in 0.1, 0.6, np.nan:
            with self.assertRaisesRegex(ma.InputError, "advance to"):
                simulation.advance(time)
        for bad, part in (
                (good.where(good.x > 0), "gaps"), (10 * good, "bounds"),
                (good.isel(sub_cell=slice(3)), "dimensions"),
                (good * xr.DataArray([1, 2], dims="n"), "dimensions"),
                (good.assign(densty=good.density), "names")):
            simulation.fields = bad
            with self.assertRaisesRegex(ma.InputError, part):
                simulation.advance()
        simulation.fields = good
        simulation.advance()
        self.assert_same_run(simulation.close(), self.go(keys))
        with self.assertRaisesRegex(ma.InputError, "closed"):
            simulation.advance()

    def test_a_failed_step_frees_the_directory(self):
        simulation = ma.Simulation(
            {**BLOB, "Time/Step size": 0.25, "Solver/Type": "matrix-free",
             "Solver/Maximum iterations": 1}, quiet=True)
        with self.assertRaisesRegex(ma.InputError, "close"):
            self.go(BLOB)
        with self.assertRaises(ma.RunError):
            simulation.advance()
        self.assertEqual(ma.open("output").summary["status"], "failed")
        self.go(BLOB)

    def test_it_resumes_with_its_changes(self):
        keys = {**BLOB, "Time/Step size": 0.04}
        with ma.Simulation(keys, quiet=True) as simulation:
            simulation.advance(0.1)
            simulation.fields["density"] += 1
        self.assertEqual(simulation.result.summary["status"], "stopped")
        table = self.go(keys, resume=True).diagnostics
        self.assert_near(np.diff(table.time)[:4], [.04, .04, .02, .04], 1e-15)
        self.assert_near(table.iloc[-1][["time", "mass", "mass_produced"]],
                         [0.5, 12, 4], 1e-12)


if __name__ == "__main__":
    unittest.main()
