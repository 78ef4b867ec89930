#!/usr/bin/python3
"""Runs whose columns get other ranks on the way, against those on one rank."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from oceans import Ocean  # noqa: E402
from runs import RESUME, output, releases, tracers  # noqa: E402


class WorkSharing(Ocean):
    def write_tidal_sea(self, dim):
        self.write_ocean(
            (64, 64, 3)[:dim], (64e3, 64e3),
            lambda x, y, z, t: 0.02 + 0.1 * np.sin(y/3e3 + t/7e3 + z/20),
            lambda x, y, z, t: 0.05 * np.cos(x/4e3 + t/5e3),
            lambda x, y, t: 30 + x/4e3 + 0*y,
            lambda x, y, t: 3 * np.cos(t/8e3) + 0*(x + y),
            lambda x, y, t: np.hypot(x - 9e3, y - 6e3) > 1500,
            times=np.linspace(0, 6e4, 5))

    def files(self):
        names = "density", "oil", "oil_deposited"
        return [*(output.read_table(self.out / f"{name}.csv")
                  for name in ("diagnostics", "stations", "regions")),
                dict(zip(names, self.fields(*names)))]

    def test_a_release_in_a_corner_gives_the_results_of_one_rank(self):
        for dim, ranks in (2, 2), (3, 3):
            self.write_tidal_sea(dim)
            # In 3D both are above the water at low tide.
            place = "6e3, 6e3" + ", 2.5" * (dim == 3)
            keys = {
                "Time/End time": 6e4, "Time/Step size": 100,
                "Output/Field interval": 2e4,
                "Output/Diagnostics interval": 20,
                "Problem/Initial condition": "exp(-((x - 4e3)^2 + y^2)/4e6)",
                "Problem/Diffusivity": "2; 1e-4" if dim == 3 else 2,
                "Output/Stations": f"buoy: {place}",
                "Output/Regions": "bay: x + y < 12e3",
                **tracers(oil={"Deposition/coast": 0.01}),
                **releases(well=dict(Position=place, Rate=1, Tracer="oil"))}
            with self.subTest(dim=dim):
                self.solve(keys)
                expected = self.files()
                self.assert_budget_closes(self.solve(keys, ranks), "oil")
                self.assertIn(output.read_summary(self.out)["repartitions"],
                              range(1, 6))
                for found, alone in zip(self.files(), expected):
                    self.assert_same(found, alone, 1e-12)

                self.solve({**keys, "Time/End time": 2e4,
                            "Output/Checkpoint interval": 1000}, ranks)
                self.solve(keys, **RESUME)
                for found, alone in zip(self.files(), expected):
                    self.assert_same(found, alone, 1e-12)

    def test_a_full_sea_keeps_its_ranks(self):
        self.write_tidal_sea(2)
        self.solve({"Time/End time": 6e4, "Time/Step size": 100,
                    "Problem/Initial condition": 1}, 2)
        self.assertEqual(output.read_summary(self.out)["repartitions"], 0)


if __name__ == "__main__":
    unittest.main()
