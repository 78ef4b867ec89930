#!/usr/bin/python3
"""The numbers that the plot script draws from a run on a model's own grid."""

import contextlib
import io
import sys
import unittest
from pathlib import Path
from unittest import mock

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import DEGREE, EAST, NORTH, RADIUS, SPEED, Runs, output  # noqa: E402

from mimetic_advection import __main__ as command  # noqa: E402

METRES = {"units": "m"}
DEPTHS = (np.array([5., 15, 25, 35]), {"units": "m", "positive": "down"})
BOTH = {"Output/Field format": "vtu, netcdf"}


def areas(shapes):
    x, y = np.moveaxis(shapes, -1, 0)
    return abs((x * np.roll(y, -1, 1) - y * np.roll(x, -1, 1)).sum(1)) / 2


class Panel:
    """The shapes and values of the coloured cells, and of what else is drawn.
    """

    def __init__(self, axes):
        def shapes(collection):
            return np.array([path.vertices[:4]
                             for path in collection.get_paths()])

        self.axes = axes
        land, ground, cells, *lines = axes.collections
        self.land, self.ground, self.cells = map(shapes, (land, ground, cells))
        self.coast = shapes(lines[0]) if lines else None
        self.values = np.asarray(cells.get_array())
        self.x, self.y = self.cells.mean(axis=1).T


class Pictures(Runs):
    DEFAULTS = {"Problem/Velocity file": "data.nc", "Time/End time": 0,
                "Output/Field interval": 1e9, "Output/Field format": "netcdf"}

    def draw(self, options=""):
        words = ["plot", str(self.out), "a.png", *options.split()]
        with mock.patch("sys.argv", words), \
                mock.patch("mimetic_advection.__main__.save") as save:
            command.main()
        return [Panel(axes) for axes in save.call_args[0][0].axes
                if axes.get_label() != "<colorbar>"]

    def refuses(self, options, part):
        with contextlib.redirect_stderr(io.StringIO()) as text, \
                self.assertRaises(SystemExit):
            self.draw(options)
        self.assertIn(part, text.getvalue())

    def sea(self, axes, field, keys=()):
        """Still water, 6 by 4 columns. One is land, and the first three of
        each row are 20 m deep in place of 40 m."""
        still = np.ma.zeros((4, 4, 6))
        still[:, 2, 4] = still[2:, :, :3] = np.nan
        self.write({"depth": DEPTHS, **axes},
                   {"uo": (still, SPEED), "vo": (still, SPEED)})
        return self.solve({"Problem/Initial condition": field, **dict(keys)})

    def test_a_flat_sea(self):
        table = self.sea({"y": (np.arange(50., 400, 100), METRES),
                          "x": (np.arange(50., 600, 100), METRES)},
                         "100 + x + 2*y + z", BOTH)
        sums, peak = self.draw()
        self.assert_near((sums.values * areas(sums.cells)).sum()
                         / table["mass"][0], 1, 1e-12)
        self.assert_near(sums.land.mean(axis=1), [[450, 250]], 1e-9)
        self.assertEqual(sorted(map(tuple, sums.coast.mean(axis=1))),
                         [(400, 250), (450, 200), (450, 300), (500, 250)])
        self.assert_near(peak.values, 800 + 1000 * peak.x + peak.y, 1e-9)

        for plane, z in ("height=-12", -15), ("depth=31", -35), ("top", -5), \
                ("level=2", -25), ("z=0", -5):
            level, = self.draw("--plane " + plane)
            self.assert_near(level.values, 100 + level.x + 2*level.y + z, 1e-9)
            self.assertEqual(len(level.ground), 12 * (z < -20))
        floor, = self.draw("--plane bottom")
        self.assert_near(floor.values - 100 - floor.x - 2 * floor.y,
                         np.where(floor.x < 300, -15, -35), 1e-9)

        row, column, edge, slant = self.draw(
            "--plane row=2 --plane column=1 --plane y=0 --section 0 0 400 300")
        self.assert_near(row.values, 600 + 1000 * row.x + row.y, 1e-9)
        self.assert_near(row.land[..., 0].mean(), 0.45, 1e-12)
        self.assertEqual(list(row.ground[..., 1].max(axis=1).round(9)),
                         [-20, -20, -20, -40, -40])
        self.assert_near(column.values, 250 + 2000*column.x + column.y, 1e-9)
        self.assert_near(edge.values, 200 + edge.x + edge.y, 1e-9)
        # Three quarters of its 0.5 km are shallow.
        self.assert_near(areas(slant.cells).sum(), 0.375*20 + 0.125*40, 1e-9)

        self.refuses("--plane height=20", "negative under water")
        self.refuses("--plane row=4", "from 0 to 3")
        self.refuses("--plane pressure=1e4", "Use height=")
        self.refuses("--section 0 900 100 900", "meets no cell")
        self.check_each_format_alone(sums)

    def check_each_format_alone(self, sums):
        """VTU files have the sub-cells, and read_snapshot takes either."""
        def integral(panel):
            return (panel.values * areas(panel.cells)).sum()

        (self.out / "solution.pvd").rename(self.folder / "index")
        self.assertEqual(len(output.read_snapshot(self.out).points), 68)
        (self.folder / "index").rename(self.out / "solution.pvd")
        (self.out / "fields.nc").unlink()
        fine, _ = self.draw()
        self.assertEqual(len(fine.values), 9 * len(sums.values))
        self.assert_near(integral(fine) / integral(sums), 1, 1e-6)

    def test_a_sea_across_the_date_line(self):
        lon = (np.arange(177.5, 183) + 180) % 360 - 180
        table = self.sea({"lat": (np.arange(1.5, -2, -1), NORTH),
                          "lon": (lon, EAST)},
                         "(sin(lon) < 0) - height", BOTH)
        sums, there, back = self.draw(
            "--sum --section 178 1.5 -178 1.5 --section 182 1.5 178 1.5")
        self.assert_near(np.ptp(sums.axes.get_xlim()), 6, 1e-9)
        lat = np.radians(sums.cells[..., 1])
        sizes = RADIUS * DEGREE * np.ptp(np.sin(lat), axis=1)
        self.assert_near(sums.values @ sizes / table["mass"][0], 1, 1e-4)
        half = 2 * DEGREE / 1000 * np.cos(np.radians(1.5))
        self.assert_near(there.axes.get_xlim(), [0, 2 * half], 1e-6)
        self.assert_near(there.values, (there.x > half) - there.y, 1e-2)
        self.assert_near(back.values, (back.x < half) - back.y, 1e-2)
        self.check_each_format_alone(sums)

    def test_terrain_following_levels_under_a_tide(self):
        table = self.solve({
            "Problem/Velocity file":
            output.ROOT / "parameter_files/cookbooks/outfall_shelf.nc",
            "Discretization/Polynomial degree": 0, "Time/End time": 10800,
            "Problem/Initial condition": "-height"})
        sums, row = self.draw("--times 10800 --sum --plane row=0")
        self.assert_near(sums.values.sum() * 400**2 / table["mass"][-1], 1,
                         1e-12)
        self.assert_near(row.cells[..., 1].max(),
                         0.8 * np.sin(2 * np.pi * 3 / 12.42), 1e-3)

    def test_pressure_levels_round_the_earth(self):
        self.write({"level": (np.array([250., 500, 750]), {"units": "hPa"}),
                    "lat": (np.arange(-75., 90, 30), NORTH),
                    "lon": (np.arange(0., 360, 30), EAST)},
                   {"u": (0, SPEED), "v": (0, SPEED)})
        table = self.solve({"Problem/Initial condition": "2 + cos(lon)",
                            "Problem/Walls": "bottom"})
        sums, level, ring = self.draw("--sum --plane pressure=5e4 "
                                      "--plane lat=10")
        # A column on the seam is drawn at both sides.
        self.assert_near(sums.axes.get_xlim(), [-180, 180], 1e-9)
        sizes = (np.ptp(np.clip(sums.cells[..., 0], -180, 180), axis=1)
                 * np.ptp(np.sin(np.radians(sums.cells[..., 1])), axis=1))
        self.assert_near(sums.values @ sizes * RADIUS * DEGREE
                         / table["mass"][0], 1, 1e-6)
        for panel in level, ring:
            self.assert_near(panel.values, 2 + np.sinc(1 / 12)
                             * np.cos(np.radians(panel.x)), 1e-4)
        self.assertTrue(ring.axes.yaxis_inverted())

    def test_one_level(self):
        self.write({"y": (np.arange(50., 400, 100), METRES),
                    "x": (np.arange(50., 600, 100), METRES)},
                   {"uo": (0, SPEED), "vo": (0, SPEED)})
        self.solve({"Problem/Initial condition": "x + 2*y", **BOTH})
        for count in 9 * 24, 24:
            panel, = self.draw()
            self.assertEqual(len(panel.values), count)
            self.assert_near(panel.values, panel.x + 2 * panel.y, 1e-9)
            (self.out / "solution.pvd").unlink(missing_ok=True)
        self.refuses("--sum", "one level")


if __name__ == "__main__":
    unittest.main()
