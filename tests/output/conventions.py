#!/usr/bin/python3
"""fields.nc follows the CF conventions, and serves as input and for plots."""

import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import LON_LAT, NO_FILE, REGION, SPEED, Release, output  # noqa: E402

LAYER = {**REGION, "Mesh/Dimension": 3, "Mesh/Lower corner": "0, 56, -100",
         "Mesh/Upper corner": "12, 64, 0"}
DATED = {**REGION, "Problem/Velocity file": "data.nc"}
TRACERS = {"Tracers/Names": "salt", "Tracers/salt/Units": "PSU",
           "Tracers/salt/Initial condition": 35}
START = {**NO_FILE, "Mesh/Cells": 3, "Time/End time": 0,
         "Discretization/Polynomial degree": 1,
         "Discretization/Limiter": "none", "Output/Field units": "kg m-3"}
# The mesh, the form, a field that is linear in the grid's axes, and its means.
CASES = [
    ({"Mesh/Dimension": 1}, "scalar", "x", lambda x: [x]),
    (TRACERS, "density", "x - 2*y", lambda x, y: [x - 2 * y]),
    ({"Mesh/Dimension": 3}, "flux", "x; 2*y; 3*z",
     lambda x, y, z: [x, 2 * y, 3 * z]),
    ({"Mesh/Type": "sphere"}, "density", "2", lambda x, y: [2 + 0 * x]),
    (REGION, "circulation", "lat_deg; lon_deg", lambda x, y: [y, x]),
    ({**DATED, **TRACERS}, "density", "lon_deg + lat_deg",
     lambda x, y: [x + y]),
    (LAYER, "density", "lon_deg - height", lambda x, y, z: [x - z])]
CANONICAL_UNITS = {"longitude": "degrees_east", "latitude": "degrees_north",
                   "height": "m", "cell_area": "m2", "time": "seconds since "}


class Conventions(Release):
    def each_case(self):
        self.write({"time": ([0, 9], {"units": "days since 2001-02-27"}),
                    **LON_LAT}, {"u": (0.2, SPEED), "v": (0.1, SPEED)})
        for mesh, form, field, means in CASES:
            keys = {**START, **mesh, "Mesh/Cells": 3, "Time/End time": 0,
                    "Discretization/Form": form,
                    "Problem/Initial condition": field}
            self.release(keys)
            yield keys, means

    def check_variable(self, file, variable):
        """The numbers are those of the sections of CF 1.8."""
        has = variable.__dict__
        self.assertTrue({"long_name", "standard_name"} & set(has), "3.2")
        if "standard_name" in has:
            self.assertTrue(variable.units.startswith(
                CANONICAL_UNITS[variable.standard_name]), "3.3")
        self.assertNotEqual(has.get("units"), "PSU", "3.1")
        if "axis" in has:
            self.assertIn("standard_name", has, "4")
        if "cell_measures" in has:
            measure, name = variable.cell_measures.split(": ")
            self.assertEqual(file[name].units,
                             {"area": "m2", "volume": "m3"}[measure], "7.2")
        if "cell_methods" in has:
            methods = variable.cell_methods.replace("area:", "lat: lon:")
            self.assertEqual(
                [word[:-1] for word in methods.split() if word[-1] == ":"],
                list(variable.dimensions), "7.3")

    def test_every_layout_follows_cf_and_is_drawn(self):
        for keys, means in self.each_case():
            with self.subTest(keys), Dataset(self.out / "fields.nc") as file:
                self.assertTrue(file.title and file.history, "2.6.2")
                self.assertIn("2001" if keys["Problem/Velocity file"]
                              else "1970", file["time"].units, "4.4")
                for name, variable in file.variables.items():
                    if not name.endswith("_bounds"):
                        self.check_variable(file, variable)

                snapshot = output.read_snapshot(self.out)
                places = snapshot.points
                if "lon" in file.variables:
                    x, y, z = np.moveaxis(places, -1, 0)
                    places = np.stack(
                        [np.degrees(np.arctan2(y, x)),
                         np.degrees(np.arctan2(z, np.hypot(x, y))),
                         np.sqrt(x*x + y*y + z*z) - output.EARTH_RADIUS], -1)
                middles = places.reshape(len(places), -1, 3).mean(axis=1)
                self.assert_near(snapshot.values.reshape(len(places), -1).T,
                                 means(*middles.T[:snapshot.dim]), 0.1)
        plot = output.ROOT / "scripts/mimetic_plot.py"
        subprocess.run([sys.executable, plot, self.out, self.out / "a.png",
                        "--plane", "depth=0"], check=True)

    def check_reading_back(self, keys):
        """A density keeps its mass and means, as far as the overlaps with
        curved cells are exact. Other forms are interpolated between the means,
        and are constant in the outer half cells."""
        before, mass = self.values, self.table["mass"][0]
        (self.out / "fields.nc").rename(self.folder / "earlier.nc")
        tracers = ["Tracers/salt"] if "Tracers/Names" in keys else []
        for owner in ["Problem", *tracers]:
            keys = {**keys, f"{owner}/Initial condition": "",
                    f"{owner}/Initial file": "earlier.nc"}
        self.release(keys)
        change = abs(self.values - before).max() / abs(before).max()
        if keys["Discretization/Form"] == "density":
            self.assertLess(change, 0.02 if "Mesh/Generator" in keys else 2e-3)
            self.assert_near(self.table["mass"][0], mass, 1e-5 * (1 + mass))
        else:
            self.assertLess(change, 0.11)

    def test_every_layout_reads_back_with_no_other_key(self):
        for keys, _ in self.each_case():
            with self.subTest(keys):
                self.check_reading_back(keys)

    def test_cells_without_mesh_read_back(self):
        lat, lon = np.ogrid[54:67, -2:15]
        u = np.where(lat + lon > 70, np.nan, 1)
        self.write(LON_LAT, {"u": (u, SPEED), "v": (u, SPEED)})
        ring = {"Mesh/Type": "generator", "Mesh/Generator": "hyper_shell",
                "Mesh/Global refinements": 1}
        for mesh, field in ((DATED, "lat_deg"), (ring, "2 + x")):
            for form in ("density", "scalar"):
                keys = {**START, **mesh, "Time/End time": 0,
                        "Discretization/Form": form,
                        "Problem/Initial condition": field}
                with self.subTest(keys):
                    self.release(keys)
                    self.assertTrue(self.values.mask.any())
                    self.check_reading_back(keys)


if __name__ == "__main__":
    unittest.main()
