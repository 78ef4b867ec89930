#!/usr/bin/python3
"""A patch crosses seams and folds with all its mass."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from model_files import ModelRuns  # noqa: E402
from runs import DEGREE, EAST, NORTH, RADIUS, SPEED  # noqa: E402


def vectors(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon),
                     np.sin(lat)])


def tripolar(on_centres):
    """NEMO's layout on ellipses round two poles at 90°E and W. The sphere
    turns at 1 m/s about the axis through those meridians."""
    half = 0 if on_centres else 0.5

    def nodes(di, dj):
        j, i = np.mgrid[:25, :82]
        nu = 2 * np.pi * (i + di - 1 + half) / 80
        mu = 0.05 * (23 + half - j - dj)
        x, y = -0.2 * np.sinh(mu) * np.sin(nu), 0.2 * np.cosh(mu) * np.cos(nu)
        r = x * x + y * y
        return np.array([2 * x, 2 * y, 1 - r]) / (1 + r)

    variables = {}
    for name, points in ("t", nodes(0, 0)), ("f", nodes(0.5, 0.5)):
        variables["glam" + name] = (
            "y x", np.degrees(np.arctan2(points[1], points[0])))
        variables["gphi" + name] = ("y x", np.degrees(np.arcsin(points[2])))
    end = nodes(0.5, 0.5)
    for name, metric, start, sign in (("uo", "e2u", nodes(0.5, -0.5), 1),
                                      ("vo", "e1v", nodes(-0.5, 0.5), -1)):
        length = np.linalg.norm(end - start, axis=0) + 1e-9
        variables[name] = ("y x", sign * (end[1] - start[1]) / length, SPEED)
        variables[metric] = ("y x", RADIUS * length)
    return variables


class Seams(ModelRuns):
    def check(self, start, end, time, keys=None, **options):
        self.follow({
            "Problem/Initial condition": f"exp(-(distance{start}/2e5)^2)",
            "Time/End time": time, **(keys or {})}, **options)
        self.assert_near(self.table["mass"] / self.table["mass"][0], 1, 1e-9)
        lon, lat = self.fields["lon"], self.fields["lat"]
        if lon.ndim == 1:
            lon, lat = np.meshgrid(lon, lat)
        middle = (vectors(lon, lat) * self.masses[1]).sum((1, 2))
        self.assert_near(middle / np.linalg.norm(middle), vectors(*end),
                         0.005 * time / RADIUS)

    def test_both_folds(self):
        for on_centres, words in (True, "through the"), (False, "along the"):
            self.write_model(tripolar(on_centres))
            self.check((180, 83), (0, 83), 14 * DEGREE, ranks=1 + on_centres)
            self.assertIn("cyclic with 2 repeated, with a fold " + words,
                          self.log)

    def test_a_repeated_column_whole_and_cropped(self):
        lat = np.arange(15, -15.5, -1)
        self.write_model({
            "lon": ("lon", np.arange(-180, 181), EAST),
            "lat": ("lat", lat, NORTH), "v": ("lat lon", 0, SPEED),
            "u": ("lat lon", np.cos(np.radians(lat))[:, None], SPEED)})
        self.check((174, 2), (-176, 2), 10 * DEGREE)
        self.assertEqual(self.values.shape[1:], (31, 360))
        self.check((174, 2), (-176, 2), 10 * DEGREE, {
            "Mesh/Type": "data", "Mesh/Lower corner": "160, -10",
            "Mesh/Upper corner": "200, 12"})
        self.assertEqual(self.values.shape[1:], (23, 41))


if __name__ == "__main__":
    unittest.main()
