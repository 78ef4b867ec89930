#!/usr/bin/python3
"""Patches and layers of the sphere, and meshes that have to be split."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import (  # noqa: E402
    DAY, DEGREE, LON_LAT, NO_FILE, RADIUS, REGION, SPEED, Release)

LAYER = {**REGION, "Mesh/Dimension": 3, "Mesh/Lower corner": "0, 56, -20",
         "Mesh/Upper corner": "12, 64, 0", "Mesh/Cells": "6, 6, 4"}


class Regions(Release):
    def test_volumes_are_exact(self):
        unit = {**NO_FILE, "Problem/Initial condition": 1, "Time/End time": 0}
        patch = np.radians(12) * np.diff(np.sin(np.radians([56, 64])))[0]
        shell = (RADIUS ** 3 - (RADIUS - 20) ** 3) / 3
        for keys, volume in (
                (REGION, patch * RADIUS ** 2), (LAYER, patch * shell),
                ({**LAYER, "Mesh/Lower corner": "-180, -90, -20",
                  "Mesh/Upper corner": "180, 90, 0", "Mesh/Cells": "16, 8, 1"},
                 4 * np.pi * shell)):
            self.release({**keys, **unit})
            self.assert_near(self.table["mass"] / volume, 1, 1e-6)
            self.assert_near(self.values, 1, 1e-4)

    def test_a_thin_layer_keeps_the_order(self):
        blob = ("exp(-((lon_deg - 5 - 1e-5*t)/2)^2 - ((lat_deg - 60)/1.5)^2"
                " - ((height + 12 - 4e-5*t)/5)^2)")
        errors = []
        for refinements in (0, 1):
            self.release(
                {**LAYER, **NO_FILE, "Mesh/Global refinements": refinements,
                 "Problem/Velocity": f"1e-5*pi/180*({RADIUS} + height)"
                 "*cos(lat); 0; 4e-5", "Discretization/Form": "scalar",
                 "Mesh/Cells": "4, 4, 3",
                 **{f"Problem/{key}": blob for key in (
                     "Initial condition", "Exact solution", "Inflow values")}})
            table = self.table
            errors.append(table["l2_error"][-1] / table["l2_norm"][0])
        self.assertLess(errors[1], min(errors[0] / 14, 1e-3))

    def test_depth_levels_in_an_adapted_layer(self):
        depths = np.array([0, 5, 12, 30.])
        self.write(
            {"depth": (depths, {"units": "m", "positive": "down"}), **LON_LAT},
            {"u": (0, SPEED), "v": (0.1 * depths[:, None, None], SPEED),
             "w": (2 / DAY, {**SPEED, "long_name": "upward velocity"})})
        shift = self.release(
            {**LAYER, "Problem/Velocity variables": "u, v, w",
             "Mesh/Adaptive refinements": 1, "Mesh/Cells": "6, 6, 3",
             "Adaptivity/Buffer cells": 0, "Adaptivity/Interval": 1,
             "Problem/Initial condition":
             "exp(-(distance(6, 59.5)/9e4)^2 - ((height + 11)/2.5)^2)"},
            ranks=2)
        self.assertGreater(len(set(self.table["unknowns"])), 1)
        self.assert_near(shift, [0, DAY / DEGREE, 2], 1e-2)

    def test_simplices_and_wedges_are_split(self):
        square = [(0, 0), (1, 0), (0, 1), (1, 1)]
        cube = [(x, y, z) for z in (0, 1) for x, y in square]
        for dim, kind, cells, pieces in (
                (2, 2, ["1 2 3", "2 4 3"], 6),
                (3, 6, ["1 2 3 5 6 7", "2 4 3 6 8 7"], 12),
                (3, 4, ["1 2 3 5", "2 4 3 8", "2 5 6 8", "3 7 5 8", "2 3 5 8"],
                 20)):
            nodes = [f"{i + 1} {x} {y} {z}"
                     for i, (x, y, z) in enumerate(cube[:2 ** dim])]
            elements = [f"{i + 1} {kind} 2 1 1 {cell}"
                        for i, cell in enumerate(cells)]
            (self.folder / "mesh.msh").write_text("\n".join([
                "$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes",
                str(len(nodes)), *nodes, "$EndNodes", "$Elements",
                str(len(cells)), *elements, "$EndElements", ""]))
            wave = "1 + x - t + y*(x - t)"
            self.release(
                {**NO_FILE, "Mesh/Type": "file", "Mesh/File name": "mesh.msh",
                 "Mesh/Dimension": dim, "Time/End time": 0.1,
                 "Discretization/Form": "scalar",
                 "Problem/Velocity": "1" + "; 0" * (dim - 1),
                 **{f"Problem/{key}": wave for key in (
                     "Initial condition", "Exact solution", "Inflow values")}})
            self.assertIn("is split", self.log)
            self.assertIn(f"Mesh:     {pieces} cells", self.log)
            self.assert_near(self.table["mass"][0], 1.75, 1e-13)
            self.assertLess(self.table["l2_error"][-1], 1e-6)


if __name__ == "__main__":
    unittest.main()
