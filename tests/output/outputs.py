#!/usr/bin/python3
"""fields.nc and stations.csv."""

import shutil
import sys
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset, num2date

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import (  # noqa: E402
    DAY, LON_LAT, NO_FILE, RADIUS, REGION, SPEED, Release, output)

MESHES = [
    {"Mesh/Dimension": 1},
    {"Mesh/Deformation": "x + 0.1*sin(pi*y); y + 0.1*sin(pi*x)"},
    {"Mesh/Type": "generator", "Mesh/Generator": "hyper_ball",
     "Mesh/Adaptive refinements": 2},
    {"Mesh/Type": "generator", "Mesh/Generator": "hyper_ball",
     "Mesh/Dimension": 3},
    {"Mesh/Type": "sphere", "Mesh/Cells": 3},
    {"Mesh/Type": "sphere", "Mesh/Cells": 2, "Output/Grid size": "31, 17"}]


class Outputs(Release):
    def test_regridding_keeps_the_mass_on_any_mesh(self):
        random = np.random.default_rng(3)
        for mesh in MESHES:
            for form, limiter in (("density", "none"), ("density", "bounds"),
                                  ("scalar", "none")):
                on_sphere = mesh.get("Mesh/Type") == "sphere"
                dim = mesh.get("Mesh/Dimension", 2)
                with self.subTest(mesh=mesh, form=form, limiter=limiter):
                    self.release(
                        {**NO_FILE, **mesh, "Discretization/Form": form,
                         "Discretization/Limiter": limiter,
                         "Discretization/Polynomial degree":
                         random.integers(1, 5), "Time/End time": 0.3,
                         "Problem/Velocity": "; ".join(
                             ["cos(lat)", "0"] if on_sphere else ["1"] * dim),
                         "Problem/Initial condition": "if(x > 0.2, 2, 0)"},
                        ranks=int(random.integers(1, 3)))
                    self.assert_near(
                        self.masses.reshape(2, -1).sum(axis=1)
                        / self.table["mass"][[0, -1]], 1, 1e-13)
                    if limiter == "bounds":
                        self.assertGreaterEqual(self.values.min(), 0)

    def test_cells_of_the_sphere_have_their_areas_and_means(self):
        for limiter, cells in (("none", 4), ("bounds", 9)):
            self.release({
                **NO_FILE, "Mesh/Type": "sphere", "Mesh/Cells": cells,
                "Mesh/Radius": RADIUS, "Output/Grid size": "36, 18",
                "Discretization/Polynomial degree": 4,
                "Discretization/Limiter": limiter, "Time/End time": 0,
                "Problem/Initial condition": f"(x + z)/{RADIUS}"})
            lon, lat = np.radians(self.places)
            half = np.radians(5)
            areas = 4 * half * np.sin(half) * np.cos(lat) * RADIUS ** 2
            self.assert_near(self.sizes / areas, 1, 0.02)
            # The integrals of x and of z over a cell, on the unit sphere.
            x = (2 * np.sin(half) * np.cos(lon)
                 * (half + np.cos(2 * lat) * np.sin(2 * half) / 2))
            z = half * np.sin(2 * lat) * np.sin(2 * half)
            self.assert_near(self.values[0], (x + z) * RADIUS ** 2 / areas,
                             0.02)

    def test_vectors_are_local_and_stations_exact(self):
        self.release({**REGION, **NO_FILE,
                      "Discretization/Form": "circulation",
                      "Problem/Initial condition": "lat_deg; lon_deg",
                      "Output/Stations": "a: 3.3, 61.1; b: 6, 60; c: 12, 64"},
                     ranks=3)
        self.assert_near(self.values[-1], self.places[0], 1e-3)
        stations = output.read_table(self.out / "stations.csv")
        self.assert_near(
            [stations[f"{name}.circulation_{side}"][-1] for name in "abc"
             for side in ("east", "north")], [61.1, 3.3, 60, 6, 64, 12], 1e-4)

    def test_each_time_is_there_once_after_a_restart(self):
        self.write({"time": ([0, 9], {"units": "days since 2001-02-27",
                                      "calendar": "360_day"}), **LON_LAT},
                   {"u": (0.2, SPEED), "v": (0.1, SPEED)})
        for direction in ("forward", "backward"):
            keys = {**REGION, "Time/Step size": DAY / 8,
                    "Time/Direction": direction, "Time/End time": 4 * DAY,
                    "Output/Field interval": DAY,
                    "Output/Stations": "a: 6, 60",
                    "Output/Field format": "vtu, netcdf",
                    "Output/Diagnostics interval": 4,
                    "Output/Checkpoint interval": 11}
            self.release(keys)
            values, stations = self.values, output.read_table(
                self.out / "stations.csv")
            # As if the run had died just before its last checkpoint.
            shutil.rmtree(self.out / "checkpoint")
            (self.out / "checkpoint.previous").rename(self.out / "checkpoint")
            self.release(keys, ranks=2, options=["--resume"])
            self.assertIn("resumed at step 22", self.log)
            self.assertEqual(list(abs(self.times) / DAY), [0, 1, 2, 3, 4])
            self.assertEqual(len(output.snapshot_files(self.out)), 5)
            self.assert_near(self.values, values, 1e-12)
            again = output.read_table(self.out / "stations.csv")
            for name, column in stations.items():
                self.assert_near(again[name], column, 1e-12)
        with Dataset(self.out / "fields.nc") as file:
            time = file["time"]
            date = num2date(time[-1], time.units, time.calendar)
            self.assertEqual(str(date), "2001-03-02 00:00:00")
        for key, value in (("Output/Grid size", 7),
                           ("Time/Direction", "forward"),
                           ("Output/Stations", "b: 6, 60")):
            self.refusal({**keys, key: value}, options=["--resume"])

    def test_stations_may_have_any_name_that_stays_text(self):
        names = ["Tromsø", "Île d'Yeu", "Saint-Malo", "東京"]
        keys = {**REGION, **NO_FILE, "Output/Checkpoint interval": 9,
                "Problem/Initial condition": "lat_deg",
                "Output/Stations": "; ".join(
                    f"{name}: 5, {58 + i}" for i, name in enumerate(names))}
        self.release(keys)
        self.release({**keys, "Time/End time": 2 * DAY}, options=["--resume"])
        table = output.read_table(self.out / "stations.csv")
        self.assertEqual(table["time"][-1], 2 * DAY)
        self.assert_near([table[f"{name}.density"][-1] for name in names],
                         [58, 59, 60, 61], 1e-3)

    def test_bad_keys_are_named(self):
        for key, value, part in (
                ("Stations", "a 1, 60", "colon"),
                ("Stations", "a: 1", "degrees"),
                ("Stations", "a: 1, 60; a: 2, 60", "twice"),
                ("Stations", "a,b: 1, 60", "letters"),
                ("Stations", "=a: 1, 60", "letters"),
                ("Stations", "a: 60, 1", "outside"),
                ("Field format", "netcfd", "Did you mean"),
                ("Grid size", "1e5", "smaller")):
            self.refusal({**REGION, **NO_FILE, f"Output/{key}": value},
                         f"Output/{key}", part)


if __name__ == "__main__":
    unittest.main()
