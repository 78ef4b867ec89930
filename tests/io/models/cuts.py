#!/usr/bin/python3
"""Files with only some of a model's levels, against those with all."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from model_files import METRES, ModelRuns, roms  # noqa: E402
from runs import (DEGREE, EAST, LOCAL, NORTH, RATIOS, RESUME,  # noqa: E402
                  SPEED, tracers)

LONG = {"Time/End time": 8000, "Time/Step size": 500}
ALL = slice(None)


def overturning(x, share):
    """The speed in a cell that sinks in the west of a channel of 24 km. The
    share of the depth is that of the middle of a level."""
    return -0.4 * np.sin(np.pi * x / 24e3) * np.cos(np.pi * share)


def grid(axis, points, attributes, cut, on_sphere=False, **more):
    """An A-grid whose 12 levels have these points, or a cut of it."""
    x, y = 1e3 * (np.arange(24) + 0.5), 1e3 * (np.arange(3) - 1)
    u = overturning(x, (np.arange(12)[:, None, None] + 0.5) / 12)
    u = u[cut] + 0 * y[:, None]
    axes = ({"x": ("x", x / DEGREE, EAST), "y": ("y", y / DEGREE, NORTH)}
            if on_sphere else {"x": ("x", x, METRES), "y": ("y", y, METRES)})
    return {**axes, axis: (axis, points[cut], attributes),
            "u": (f"{axis} y x", u, SPEED), "v": (f"{axis} y x", 0 * u, SPEED),
            **more}


def sea(cut, **options):
    return grid("depth", 10 * np.arange(12) + 5.,
                {**METRES, "positive": "down"}, cut, **options)


def air(cut):
    return grid("level", (np.arange(12) + 0.5) * 1000 / 12, {"units": "hPa"},
                cut)


def terrain(cut):
    s = np.linspace(-1, 0, 13)
    middles = (s[1:] + s[:-1]) / 2
    u = overturning(1e3 * np.arange(25), 1 + middles[cut, None, None])
    return {**roms(24, 3), "h": ("eta_rho xi_rho", 120, METRES),
            "s_rho": ("s_rho", middles[cut]), "s_w": ("s_w", s),
            "Cs_w": ("s_w", s),
            "u": ("s_rho eta_rho xi_u", u + np.zeros((5, 1)), SPEED),
            "v": ("s_rho eta_v xi_rho", np.zeros((len(u), 4, 26)), SPEED)}


FLOOR = {"deptho": ("y x", 120, METRES)}


class Cuts(ModelRuns):
    def test_a_cut_moves_a_patch_as_the_whole_file_does(self):
        top, bottom = slice(6), slice(6, None)
        for name, write, cut, patch, end in (
                ("floor known", lambda c: sea(c, **FLOOR), top,
                 "((x - 5e3)/2e3)^2 + ((height + 42)/12)^2", "bottom"),
                ("floor by the flow", lambda c: sea(c, on_sphere=True), top,
                 "((y - 5e3)/2e3)^2 + ((height + 42)/12)^2", "bottom"),
                ("deep levels", lambda c: sea(c, **FLOOR), bottom,
                 "((x - 19e3)/2e3)^2 + ((height + 78)/12)^2", "top"),
                ("terrain", terrain, top,
                 "((x - 5e3)/2e3)^2 + ((height + 78)/12)^2", "top"),
                ("low air", air, bottom,
                 "((x - 19e3)/2e3)^2 + ((pressure - 65e3)/1e4)^2", "top"),
                ("high air", air, top,
                 "((x - 5e3)/2e3)^2 + ((pressure - 35e3)/1e4)^2", "bottom")):
            with self.subTest(name):
                keys = {**LONG,
                        "Problem/Initial condition": f"exp(-({patch}))"}
                self.write_model(write(ALL))
                self.follow(keys)
                self.assertNotIn("open at", self.log)
                whole = self.masses[:, cut]
                self.write_model(write(cut))
                self.follow(keys)
                self.assertIn(f"open at the {end}", self.log)
                self.assertNotIn("Fluxes:", self.log)
                total = whole[0].sum()
                self.assertLess(np.abs(self.masses - whole).sum(),
                                2e-3 * total)
                left = self.table["mass_left"][-1]
                self.assertGreater(left, 0.2 * total)
                self.assert_near(left / total, 1 - whole[1].sum() / total,
                                 1e-3)

    def test_what_wells_up_has_the_inflow_values(self):
        self.write_model(sea(slice(6), **FLOOR))
        keys = {**LONG, "Problem/Walls": "west, east",
                "Problem/Initial condition": 2, "Problem/Inflow values": 2,
                **RATIOS, **LOCAL, **tracers(
                    same=dict(start=3, inflow=3),
                    new={"Inflow by boundary/bottom": "t/8000"})}
        self.follow(keys)
        self.assert_near(self.values, 2, 1e-12)
        self.assert_near(self.fields["same"], 3, 1e-12)
        # All that passes the middle of the channel has come from below.
        passed = 8000 * 3e4 * np.abs(
            overturning(12e3, (np.arange(6) + 0.5) / 12)).sum()
        self.assert_near(self.table["mass_entered"][-1] / passed, 2, 1e-4)
        self.assert_near(self.table["new.mass_entered"][-1]
                         / self.table["mass_entered"][-1], 0.5, 1e-12)
        self.assert_budget_closes(self.table, "new")
        self.assertLessEqual(self.table["new.max"].max(), 1)
        self.assertEqual(np.argmax(self.fields["new"][-1, :, 1, -2]), 5)

    def test_what_sinks_in_at_the_top_does_too(self):
        self.write_model(terrain(slice(6)))
        self.follow({**LONG, "Problem/Inflow by boundary/top": 1,
                     "Problem/Initial condition": 1, "Time/Step size": 4000})
        self.assert_near(self.values, 1, 1e-12)

    def test_a_shelf_stays_closed_on_any_ranks_and_across_a_restart(self):
        random = np.random.default_rng(2)
        model = sea(slice(6), deptho=(
            "y x", random.choice([25., 47, 60, 500], (3, 24)), METRES))
        model["v"] = ("depth y x", random.uniform(-.2, .2, (6, 3, 24)), SPEED)
        self.write_model(model)
        keys = {**LONG, "Problem/Initial condition": 1,
                "Problem/Inflow values": 1, "Output/Checkpoint interval": 100,
                **tracers(silt={"start": 1, "Settling velocity": 1e-3,
                                "Deposition/bottom": 1e-3})}
        self.follow(keys)
        table = self.table
        self.assert_near([table["min"], table["max"]], 1, 1e-12)
        self.assert_budget_closes(table, "silt")
        np.testing.assert_array_equal(self.fields["silt_deposited"][-1] > 0,
                                      model["deptho"][1] < 100)
        self.solve({**keys, "Time/End time": 4000}, ranks=3)
        self.assert_same(self.solve(keys, ranks=2, **RESUME), table, 1e-12)

    def test_what_cannot_be_told_is_refused_until_a_wall_is_named(self):
        keys = {**LONG, "Problem/Initial condition": 1}
        for model, cause in ((sea(slice(3, 8), **FLOOR), "neither the top"),
                             (air(slice(3, 8)), "neither the top"),
                             (sea(slice(6)), "deptho")):
            self.write_model(model)
            self.refusal(keys, "Velocity file", cause, "Problem/Walls")
            self.follow({**keys, "Problem/Walls": "bottom"})
            self.assertNotIn("open at the bottom", self.log)


if __name__ == "__main__":
    unittest.main()
