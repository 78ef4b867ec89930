#!/usr/bin/python3
"""regions.csv and arrivals.csv."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from oceans import UNIFORM, Ocean  # noqa: E402
from runs import RESUME, output, releases, tracers  # noqa: E402

import mimetic_columns  # noqa: E402
from mimetic_advection import fates  # noqa: E402


class Regions(Ocean):
    def regions(self):
        return output.read_table(self.out / "regions.csv")

    def test_a_front_passes_and_the_tables_resume(self):
        keys = {
            "Problem/Velocity file": "", "Mesh/Cells": "40, 1",
            "Mesh/Lower corner": "-1, 0",
            "Problem/Velocity": "1; 0", "Problem/Inflow values": 1,
            **tracers(a=dict(start=2, inflow=2)), "Time/End time": 0.9,
            "Time/Step size": 0.01, "Output/Checkpoint interval": 30,
            "Output/Arrival threshold": 0.1, "Output/Regions":
            "near: x > -0.79; "
            "Île d'Yeu: x > -0.37 && y < 0.5; behind: x < t/2"}
        self.solve({**keys, "Time/End time": 0.3})
        time = self.solve(keys, 2, **RESUME)["time"]
        table = self.regions()
        self.assertEqual(list(table)[:3], ["time", "near.density", "near.a"])
        self.assert_near(table["time"], time, 0)
        self.assert_near(table["near.a"], 2 * 1.79, 1e-3)
        self.assert_near(table["behind.a"], 2 + time, 2e-3)
        # The front is within an eighth of a cell.
        self.assert_near(table["Île d'Yeu.density"],
                         np.maximum(time - 0.63, 0) / 2, 0.05 / 2 / 8)
        lines = (self.out / "arrivals.csv").read_text("utf-8").splitlines()
        arrivals = {name: float(time) for time, name
                    in (line.split(",") for line in lines[1:])}
        self.assertEqual(len(lines), 1 + 6)
        # A tenth of t is t - 0.21, and (t - 0.63) / 2.
        self.assert_near([arrivals["near.a"], arrivals["near.density"],
                          arrivals["Île d'Yeu.density"]], [0, 0.24, 0.79],
                         1e-9)

    def test_a_depth_stays_while_the_levels_move(self):
        self.write_ocean((5, 3, 4), (5e3, 3e3), 0.1, times=[0, 9000],
                         zeta=lambda x, y, t: t / 1000)
        table = self.solve({
            **UNIFORM, "Time/End time": 9000, "Output/Regions":
            "deep: height < -40 && x > 2000; all: 1"}, 2)
        self.assert_near(self.regions()["all.density"] / table["mass"], 1,
                         1e-14)
        self.assert_near(self.regions()["deep.density"] / (9e6 * 60), 1, 5e-3)
        self.assertGreater(table["mass"][-1], 1.08 * table["mass"][0])

    def test_what_strands_is_in_its_region_and_in_the_pictures(self):
        self.write_ocean((8, 6), (8e3, 6e3), 0, wet=lambda x, y, t: x < 6e3)
        table = self.solve({
            **tracers(a={"Deposition/coast": 0.01}, b={}), **releases(
                a=dict(Position="5990, 1500", Amount=8, Tracer="a"),
                b=dict(Position="500, 4500", Amount=3, Tracer="b", From=600)),
            "Output/Regions": "south $: y < 3000; north: y > 3000",
            "Time/End time": 2e4})
        stranded = table["a.mass_deposited"]
        self.assertGreater(stranded[-1], 1)
        self.assert_near(self.regions()["south $.a_deposited"], stranded,
                         1e-13)
        _, fields, regions, shares = fates.connectivity(self.out)
        self.assertEqual((fields, regions), (["a", "b"], ["south $", "north"]))
        self.assert_near(shares[..., -1], np.eye(2), 1e-13)
        texts = fates.draw_connectivity(self.out).axes[0].texts
        self.assertIn("from t = 600 s", texts[3].get_text())

        shore = fates.draw_deposits(self.out).axes[0].collections[-1]
        self.assert_near(np.sort(shore.get_segments(), axis=1),
                         [[[6e3, 1e3], [6e3, 2e3]]], 1e-6)
        self.assert_near(shore.get_array(), stranded[-1], 1e-13)
        self.assertEqual(mimetic_columns.read_columns(self.out).name,
                         "density")

    def test_refusals(self):
        for text, cause in (("=1+2: x > 0", "cannot head a column"),
                            ("far: x > 7", 'No part of the mesh is in "far"')):
            self.refusal({"Problem/Velocity file": "", "Output/Regions": text},
                         "Output/Regions", cause)


if __name__ == "__main__":
    unittest.main()
