#!/usr/bin/python3
"""Kinematic dynamos, against the rates of an independent spectral code."""

import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import output  # noqa: E402

COOKBOOKS = output.ROOT / "parameter_files" / "cookbooks"
# The error of splitting then stays well below the tolerances.
SHORT_STEPS = {"Time/Integrator": "explicit", "Time/Step size": 0.025,
               "Time/End time": 40}


class Dynamos(unittest.TestCase):
    def late_norms(self, name, keys):
        """The times and the norms of the last 40% of a run."""
        with tempfile.TemporaryDirectory() as folder:
            output.run(COOKBOOKS / f"{name}.prm", Path(folder),
                       {"Output/Field interval": 0, **keys})
            table = output.read_diagnostics(Path(folder))
            self.assertEqual(output.read_summary(Path(folder))["warnings"], [])
        divergence = (table["d_norm"] / table["l2_norm"]).max()
        print(f"{name}: d_norm over the norm {divergence:.0e}")
        self.assertLess(divergence, 1e-13)
        late = table["time"] >= 0.6 * table["time"][-1]
        return table["time"][late], table["l2_norm"][late]

    def roberts_rate(self, keys):
        times, norms = self.late_norms("roberts_dynamo", keys)
        return np.polyfit(times, np.log(norms), 1)[0]

    def test_roberts_grows_at_its_rate(self):
        for keys, tolerance in (({}, 5e-5), (SHORT_STEPS, 1e-5)):
            rate = self.roberts_rate(keys)
            print(f"Roberts, {keys}: rate {rate:.6f}")
            self.assertAlmostEqual(rate, 0.100486, delta=tolerance)

    def test_roberts_sets_in(self):
        sides = 5.5214 + np.array([-1e-3, 1e-3])
        rates = [self.roberts_rate({**SHORT_STEPS,
                                    "Problem/Diffusivity": 1 / inverse})
                 for inverse in sides]
        print(f"Roberts: onset at {np.polyfit(rates, sides, 1)[1]:.4f}")
        self.assertLess(rates[0], 0)
        self.assertGreater(rates[1], 0)

    def test_abc_grows_and_oscillates(self):
        times, norms = self.late_norms("abc_flow", {
            "Mesh/Cells": 3, "Discretization/Polynomial degree": 7,
            "Problem/Diffusivity": "1/12", "Problem/Exact solution": "",
            "Problem/Initial potential": "sin(y) + cos(z)/2; sin(z)/3; cos(x)",
            "Time/End time": 80})

        def misfit(guess):
            # The energy of a mode with a complex rate.
            rate, frequency = guess
            angles = 2 * frequency * times
            parts = np.stack([np.ones_like(times), np.cos(angles),
                              np.sin(angles)], 1)
            parts *= (np.exp(2 * rate * times) / norms**2)[:, None]
            return parts @ np.linalg.lstsq(parts, np.ones_like(times),
                                           rcond=None)[0] - 1

        rate, frequency = least_squares(misfit, [0, 0.6]).x
        print(f"ABC: rate {rate:.6f}, frequency {frequency:.5f}")
        self.assertAlmostEqual(rate, 0.00807, delta=1e-4)
        self.assertAlmostEqual(frequency, 0.6177, delta=1e-4)


if __name__ == "__main__":
    unittest.main()
