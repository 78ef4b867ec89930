#!/usr/bin/python3
"""Fields from files that have the model's own cells."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from model_files import ModelRuns, roms  # noqa: E402

CELLS = "s_rho eta_rho xi_rho"
VALUES = np.random.default_rng(3).random((3, 6, 8))
INITIAL = {"Problem/Initial file": "model.nc", "Time/End time": 100,
           "Problem/Initial variables": "dye"}


class CellFields(ModelRuns):
    def test_initial_values_from_the_model_and_from_a_run(self):
        self.write_model({**roms(6, 4), "dye": (CELLS, VALUES)})
        self.follow(INITIAL, ranks=2)
        self.assert_near(self.values, VALUES[:, 1:-1, 1:-1], 1e-13)

        (self.out / "fields.nc").rename(self.folder / "earlier.nc")
        self.follow({**INITIAL, "Problem/Initial file": "earlier.nc",
                     "Problem/Initial variables": "density",
                     "Initial data/Record": 1})
        self.assertIn("on the model's own cells", self.log)
        self.assert_near(self.values, VALUES[:, 1:-1, 1:-1], 1e-13)

    def test_a_source_for_each_cell_and_an_inflow(self):
        self.write_model(roms(6, 4, u=0.01))
        self.write_model({
            "time": ("time", [0, 1], {"units": "hours"}),
            "rate": ("time " + CELLS, np.array([VALUES, 3 * VALUES]),
                     {"units": "kg hour-1"}),
            "dye": (CELLS, VALUES, {"units": "kg m-3"})}, "fields.nc")
        self.follow({
            "Problem/Initial condition": 0, "Time/End time": 3600,
            "Problem/Source file": "fields.nc",
            "Problem/Source variables": "rate",
            "Problem/Inflow file": "fields.nc",
            "Problem/Inflow variables": "dye"})
        self.assert_near(self.table["mass_produced"][-1],
                         2 * VALUES[:, 1:-1, 1:-1].sum(), 1e-9)
        # What comes in is what the model has in its ring.
        entered = 36e3 * VALUES[:, 1:-1, 0].sum(1) @ [15, 9, 6]
        self.assert_near(self.table["mass_entered"][-1] / entered, 1, 1e-9)

    def test_a_gap_is_refused(self):
        values = VALUES.copy()
        values[1, 2, 3] = np.nan
        self.write_model({**roms(6, 4), "dye": (CELLS, values)})
        self.refusal(INITIAL, '"dye" has a fill value in the cell at (2500, '
                     "1500), level 1", "Initial data/Fill values", ranks=2)


if __name__ == "__main__":
    unittest.main()
