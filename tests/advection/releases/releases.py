#!/usr/bin/python3
"""Releases put their amounts where and when they say, on every mesh."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from oceans import Ocean  # noqa: E402
from runs import (LOCAL, RADIUS, RATIOS, RESUME, Runs, output,  # noqa: E402
                  releases, tracers)

BOX = {"Mesh/Lower corner": "-1, -1", "Mesh/Upper corner": "1, 1",
       "Mesh/Cells": 8, "Time/End time": 1}
MEANS = {"Output/Field interval": 1e9, "Output/Field values": "sub-cell means"}


def each_its_own(**described):
    """Gives each release a tracer of its name."""
    return {**tracers(**dict.fromkeys(described, {})), **releases(**{
        name: {**keys, "Tracer": name} for name, keys in described.items()})}


def awkward(place, track, radius, end):
    """Keys for releases in a run of this length, and their amounts."""
    times = {"From": 0.3 * end, "To": 0.9 * end}
    keys = each_its_own(
        first=dict(Position=place, Amount=2),
        last=dict(Position=place, Amount=3, From=end),
        tiny=dict(Position=place, Amount=1e-200, Radius=1e-9 * radius,
                  From=0.7 * end, To=0.7 * end * (1 + 1e-13)),
        disc=dict(Position=place, Amount=5e9, Radius=radius, **times),
        ship=dict(Position=track, Amount=7, **times),
        pulse=dict(Position=place, Rate=f"t > 0.6*{end} && t < 0.6001*{end}"),
        wave=dict(Position=place, Rate=f"1 + sin(20*t/{end})"))
    keys["Releases/Names"] += ", plain"
    keys.update({"Releases/plain/Position": place, "Releases/plain/Rate": 4,
                 "Time/End time": end})
    return keys, {"": 4 * end, "first": 2, "last": 3, "tiny": 1e-200,
                  "disc": 5e9, "ship": 7, "pulse": 0.6001*end - 0.6*end,
                  "wave": end * (1 + (1 - np.cos(20)) / 20)}


class Amounts(Ocean):
    DEFAULTS = {}

    def assert_amounts(self, table, amounts):
        for name, amount in amounts.items():
            with self.subTest(name):
                prefix = name and name + "."
                # The formula's own times are rounded.
                self.assert_near(table[prefix + "mass_produced"][-1] / amount,
                                 1, 1e-10 if name == "pulse" else 1e-14)
                self.assert_budget_closes(table, name)

    def test_a_disc_reaches_round_periodic_boundaries(self):
        self.solve({**BOX, **MEANS, "Mesh/Periodic directions": "x, y",
                    "Time/End time": 1e-3, **each_its_own(
                        middle=dict(Position="0.1, 0", Amount=1, Radius=0.4),
                        corner=dict(Position="-0.9, 1", Amount=1, Radius=0.4))
                    }, ranks=3)
        self.assert_near(np.sort(self.means("corner"), None),
                         np.sort(self.means("middle"), None), 1e-6)

    def test_on_meshes_with_each_integrator_and_limiter(self):
        flat = awkward("0.25, 0.1", "t - 0.5, 0.3*sin(5*t)", 0.4, 1)
        flow = {**BOX, "Problem/Velocity": "-y; x"}
        for keys, (released, amounts) in (
                ({**flow, **LOCAL, "Problem/Diffusivity": 1e-3}, flat),
                ({**flow, "Time/Step size": 0.07, "Mesh/Cells": 4,
                  "Discretization/Interior product": "galerkin"}, flat),
                ({**flow, "Mesh/Cells": 4, "Mesh/Adaptive refinements": 1,
                  "Discretization/Limiter": "none"}, flat),
                ({"Mesh/Dimension": 1, "Problem/Velocity": 0.3},
                 awkward("0.5", "t/2", 0.2, 1)),
                ({"Mesh/Type": "sphere", "Mesh/Cells": 3,
                  "Problem/Velocity": "cos(lat); 0"},
                 awkward("180, 90", "300*t, 20", 0.6, 1))):
            with self.subTest(keys):
                self.assert_amounts(self.solve({**keys, **released}), amounts)

    def test_on_any_ranks_and_across_a_restart(self):
        self.write_random_ocean(np.random.default_rng(3), 3)
        with output.open_grid(self.solve_grid()) as file:
            j, i = np.argwhere(~np.ma.getmaskarray(file["density"][0, 0]))[30]
        x, y = 1e3 * (i + 0.3), 1e3 * (j + 0.4)
        for keys, (released, amounts) in (
                (Ocean.DEFAULTS, awkward(f"{x}, {y}, -2",
                                         f"{x} + t/30, {y}, -t/4000",
                                         2500, 12000)),
                ({**BOX, "Problem/Velocity": "-y; x"},
                 awkward("0, 0", "t/2, 0", 0.4, 1))):
            end = released["Time/End time"]
            keys = {**keys, **released, "Time/Step size": end / 100,
                    "Time/Integrator": "auto" if end > 1 else "explicit",
                    "Output/Checkpoint interval": 65}
            whole = self.solve(keys)
            self.assert_amounts(whole, amounts)
            self.assertEqual(whole["ship.min"].min(), 0)
            # That leaves the checkpoint of step 65.
            for file in (self.out / "checkpoint").iterdir():
                file.unlink()
            resumed = self.solve(keys, 3, warning="previous", **RESUME)
            self.assertIn("resumed at step 65", self.log)
            self.assert_amounts(resumed, amounts)
            self.assert_same(resumed, whole, 1e-10)

    def solve_grid(self):
        self.solve({**Ocean.DEFAULTS, "Time/End time": 0})
        return self.out

    def test_into_a_mixing_ratio_and_backward(self):
        table = self.solve({
            **BOX, **RATIOS, **LOCAL, "Time/Direction": "backward",
            "Problem/Initial condition": "2 + x", "Problem/Inflow values": 2,
            "Problem/Velocity": "1; 0", **each_its_own(a=dict(
                Position="0.5, 0", Rate="-2*t", From=-0.5, To=-0.25))})
        self.assert_amounts(table, {"a": 0.5**2 - 0.25**2})
        self.assertLessEqual({-0.25, -0.5}, set(table["time"]))


class Places(Runs):
    def moments(self, name):
        """The centre of mass and the mean square distance from it."""
        snapshot = output.read_snapshot(self.out, None, name)
        corners = snapshot.points
        low = corners[(slice(None),) + (slice(-1),) * snapshot.dim]
        high = corners[(slice(None),) + (slice(1, None),) * snapshot.dim]
        masses = snapshot.values[..., 0] * np.prod(
            (high - low)[..., :snapshot.dim], axis=-1)
        x = ((low + high) / 2).reshape(-1, 3)
        centre = np.average(x, 0, masses.ravel())
        return centre, np.average((x - centre)**2, 0, masses.ravel())

    def test_a_point_a_disc_and_a_track_in_still_water(self):
        self.solve({**BOX, **MEANS, **each_its_own(
            point=dict(Position="0.11, -0.5", Amount=1),
            disc=dict(Position="0.2, 0.1", Radius=0.6, Amount=1),
            ring=dict(Position="0.7*cos(2*pi*t), 0.7*sin(2*pi*t)", Rate=1))})
        self.assert_near(self.moments("point")[0], [0.11, -0.5, 0], 1e-9)
        centre, spread = self.moments("disc")
        self.assert_near(centre, [0.2, 0.1, 0], 1e-3)
        self.assert_near(spread[:2], 0.6**2 / 4, 1e-3)
        self.assert_near(self.means("disc").max() * np.pi * 0.6**2, 1, 2e-3)
        centre, spread = self.moments("ring")
        self.assert_near(centre, 0, 1e-3)
        self.assert_near(spread[:2], 0.7**2 / 2, 2e-3)

    def test_a_ball(self):
        self.solve({**MEANS, "Mesh/Dimension": 3, "Mesh/Cells": "3, 3, 9",
                    "Mesh/Lower corner": 0,
                    **releases(a=dict(Position="0.5, 0.4, 0.6", Radius=0.35,
                                      Amount=1))})
        self.assert_near(self.moments("density")[0], [0.5, 0.4, 0.6], 3e-3)
        self.assert_near(self.means("density").max() * 4/3 * np.pi * 0.35**3,
                         1, 0.02)

    def test_a_disc_in_a_layer_is_level(self):
        self.solve({
            **MEANS, "Mesh/Type": "region", "Mesh/Dimension": 3,
            "Mesh/Lower corner": "0, 59, -100", "Mesh/Cells": "4, 4, 2",
            "Mesh/Upper corner": "2, 60, 0", **releases(a=dict(
                Position="1, 59.5, -25", Radius=4e4, Amount=1))})
        snapshot = output.read_snapshot(self.out)
        heights = np.linalg.norm(snapshot.points, axis=-1) - RADIUS
        middles = (heights[:, 1:, 1:, 1:] + heights[:, :-1, :-1, :-1]) / 2
        values = snapshot.values[..., 0]
        self.assert_near(np.average(middles, weights=values), -25, 0.01)
        thickness = 2 * np.ptp(middles[values > 1e-12 * values.max()])
        self.assertLess(thickness, 40)
        self.assert_near(values.max() * np.pi * 4e4**2 * thickness, 1, 0.01)

    def test_second_order_in_time(self):
        errors = [abs(self.solve({
            **BOX, "Mesh/Cells": 2, "Time/Step size": step,
            **each_its_own(a=dict(Position="0, 0", Rate=1)),
            "Tracers/a/Source": "-a"})["a.mass"][-1] - (1 - np.exp(-1)))
            for step in (0.1, 0.05)]
        self.assert_near(np.log2(errors[0] / errors[1]), 2, 0.01)


class OnAModelsGrid(Ocean):
    def test_a_steady_plume_at_its_depth_and_dates(self):
        self.write_ocean((40, 9, 5), (40e3, 9e3), 0.5, times=[0, 86400])
        table = self.solve({"Time/End time": 60000, **releases(a=dict(
            Position="3300, 4500, -30", Rate=2, From="2020-01-01 01:00"))})
        self.assertIn(3600, table["time"])
        masses = np.multiply(*self.fields("density", "cell_volume"))[-1]
        self.assert_near(masses[3, 4].sum() + table["mass_left"][-1],
                         2 * 56400, 1e-6)
        # Each kilometre of the plume holds what 2000 s release.
        self.assert_near(masses[3, 4, 8:25] / 4000, 1, 0.01)

    def test_steps_follow_a_fast_decay(self):
        self.write_ocean((4, 3), (4e3, 3e3), 0)
        table = self.solve({
            **each_its_own(a=dict(Position="1500, 1500", Rate=1)),
            "Tracers/a/Source": "-a", "Time/End time": 300,
            "Output/Diagnostics interval": 0})
        self.assert_near(table["a.mass"][-1], 1, 1e-3)

    def test_refusals_name_the_remedy(self):
        self.write_ocean((6, 4, 2), (6e3, 4e3), 0.1, times=[0, 86400],
                         wet=lambda x, y, t: x < 4e3)
        for keys, ranks, *parts in (
                (dict(Position="4400, 1400, -5"), 3, "on land",
                 "nearest water is at 3500, 1500"),
                (dict(Position="1000 + t, 1400, -5", To=7200), 1, "track"),
                (dict(Position="500, 500, -200"), 2, "from -100 to 0"),
                (dict(From="2019-12-31"), 1, "start, 2020-01-01 00:00:00"),
                (dict(From="2020-01-02"), 1, "end, 2020-01-01 02:00:00"),
                (dict(Amount="", Rate="1 - t/100"), 2, "rate is negative"),
                (dict(Amount="", Rate="x"), 1, "in t alone")):
            self.refusal({"Time/End time": 7200, **releases(a={
                "Position": "500, 500, -5", "Amount": 1, **keys})},
                *parts, ranks=ranks)
        self.refusal({**BOX, "Problem/Velocity file": "", **releases(a=dict(
            Position="3, 0.1", Amount=1))}, "water is at 0.875, 0.125",
            ranks=2)


if __name__ == "__main__":
    unittest.main()
