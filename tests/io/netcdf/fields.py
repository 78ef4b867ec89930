#!/usr/bin/python3
"""Fields from files keep their mass and their units, and releases beside a
coast arrive in the water."""

import shutil
import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import (  # noqa: E402
    DAY, EAST, NORTH, NO_FILE, RADIUS, REGION, SPEED, Release, output)

AT_REST = {**REGION, **NO_FILE, "Problem/Initial condition": "",
           "Problem/Velocity variables": "auto", "Time/Step size": DAY,
           "Discretization/Polynomial degree": 2}
SOURCE = {**AT_REST, "Problem/Source file": "data.nc",
          "Problem/Source variables": "s"}
INITIAL = {**AT_REST, "Problem/Initial file": "data.nc",
           "Problem/Initial variables": "s", "Time/End time": 0}
YEAR = 365.2422 * DAY


def middles(edges):
    return (edges[1:] + edges[:-1]) / 2


def areas(lon_edges, lat_edges):
    return RADIUS**2 * np.outer(np.diff(np.sin(np.radians(lat_edges))),
                                np.radians(np.diff(lon_edges)))


class Fields(Release):
    def write_cells(self, lon_edges, lat_edges, values, units=""):
        self.write({"lat": (middles(lat_edges), NORTH),
                    "lon": (middles(lon_edges), EAST)},
                   {"s": (values, {"units": units})})

    def mass(self, keys, ranks=1):
        """Runs, and returns the mass at the end. Nothing may be negative."""
        self.release(keys, ranks)
        self.assertGreaterEqual(self.table["min"][-1],
                                -1e-14 * self.table["max"][-1])
        return self.table["mass"][-1]


class Regridding(Fields):
    def test_the_mass_is_that_of_the_files_cells(self):
        random = np.random.default_rng(1)
        for n, ranks in ((5, 1), (13, 2), (150, 3)):
            lon, lat = np.linspace(0, 12, n + 1), np.linspace(56, 64, n + 2)
            values = random.random((n + 1, n)) * (random.random((n + 1, n))
                                                  < 4 / n)
            self.write_cells(lon, lat, values)
            self.assert_near(
                self.mass(INITIAL, ranks) / (values * areas(lon, lat)).sum(),
                1, 1e-7)

    def test_single_cells_on_the_globe(self):
        lon, lat = np.linspace(-1.5, 358.5, 121), np.linspace(-90, 90, 61)
        globe = {**INITIAL, "Mesh/Lower corner": "-180, -90", "Mesh/Cells": 8,
                 "Mesh/Upper corner": "180, 90", "Output/Grid size": 8}
        for place in ((30, 0), (45, 60), (59, 7), (1, 100)):
            values = np.zeros((60, 120))
            values[place] = 1
            self.write_cells(lon, lat, values)
            self.assert_near(self.mass(globe) / areas(lon, lat)[place], 1,
                             5e-3)

    def test_a_turned_grid(self):
        i, j = np.meshgrid(np.arange(-60, 61.), np.arange(-50, 51.))
        lon, lat = 6 + 0.16 * i - 0.12 * j, 60 + 0.06 * i + 0.08 * j
        values = np.zeros_like(lon)
        values[50, 60], values[43, 71] = 3, 4
        keys = {**SOURCE, "Source data/Outside the grid": "zero"}
        area = (RADIUS * np.pi / 180)**2 * 0.02 * np.cos(np.radians(lat))
        for units, exact in (("kg m-2 day-1", (values * area).sum()),
                             ("kg/day", 7)):
            self.write({"j": 101, "i": 121}, {
                "lon": (lon, EAST), "lat": (lat, NORTH),
                "s": (values, {"units": units, "coordinates": "lon lat"})})
            for cells in (3, 30):
                self.assert_near(
                    self.mass({**keys, "Mesh/Cells": cells}) / exact, 1, 2e-3)
        # Its outermost cells count too, in a mesh that is far larger.
        values[0, 0] = values[100, 30] = 1
        self.write({"j": 101, "i": 121}, {
            "lon": (6 + (lon - 6) / 8, EAST), "lat": (52.5 + lat / 8, NORTH),
            "s": (values, {"units": "kg/day", "coordinates": "lon lat"})})
        self.assert_near(self.mass(keys, 2) / 9, 1, 2e-3)

    def test_curved_meshes_and_layers_with_bounds(self):
        x = np.linspace(-1.2, 1.2, 25)
        z = np.array([-1.2, -0.5, 0.1, 0.2, 1.2])
        values = np.zeros((4, 24, 24))
        values[2, 9, 14], values[1, 12, 12] = 2, 1
        self.write({"z": (middles(z), {"bounds": "z_ends"}),
                    "y": (middles(x), {}), "x": (middles(x), {}), "ends": 2},
                   {"s": (values, {}, ("z", "y", "x")),
                    "z_ends": (np.transpose([z[:-1], z[1:]]), {},
                               ("z", "ends"))})
        box = {**INITIAL, "Mesh/Type": "box", "Mesh/Dimension": 3,
               "Mesh/Lower corner": -1, "Mesh/Upper corner": 1,
               "Mesh/Cells": 2, "Output/Grid size": 2}
        self.assert_near(self.mass(box), 0.008, 1e-15)
        self.assert_near(self.mass({
            **box, "Mesh/Deformation":
            "x + 0.1*sin(2*y); y + 0.1*z; z + 0.1*x*y"}), 0.008, 2e-5)

    def test_smooth_data_stay_smooth_on_a_finer_mesh(self):
        errors = []
        for n in (12, 24):
            lon, lat = np.linspace(0, 12, n + 1), np.linspace(56, 64, n + 1)
            self.write_cells(lon, lat, 2 + np.outer(
                np.cos(middles(lat) / 3), np.sin(middles(lon) / 3)))
            self.release({**INITIAL, "Mesh/Cells": 30,
                          "Problem/Exact solution":
                          "2 + cos(lat_deg/3)*sin(lon_deg/3)"})
            errors.append(self.table["l2_error"][0] / self.table["l2_norm"][0])
        # Steps from cell to cell would err by 2.5%, and at first order.
        self.assertLess(errors[0], 5e-3)
        self.assertGreater(errors[0] / errors[1], 3.5)

    def test_a_run_starts_from_the_fields_of_another(self):
        keys = {**AT_REST, "Time/End time": 0,
                "Discretization/Limiter": "positive",
                "Problem/Initial condition": "distance(0.1, 60) < 9e4"}
        mass = self.mass(keys)
        shutil.copy(self.out / "fields.nc", self.folder / "data.nc")
        self.assert_near(self.mass({**INITIAL, "Problem/Initial variables":
                                    "density"}) / mass, 1, 1e-6)

    def test_a_narrow_inflow(self):
        y = np.linspace(0, 1, 501)
        self.write({"y": (middles(y), {}), "x": ([0, 1], {})},
                   {"s": ((np.arange(500) == 205)[:, None], {})})
        for scheme in ({}, {"Discretization/Interior product": "galerkin",
                            "Time/Integrator": "gauss"}):
            self.release({
                **AT_REST, **scheme, "Mesh/Type": "box", "Mesh/Cells": 4,
                "Mesh/Lower corner": 0, "Mesh/Upper corner": 1,
                "Time/End time": 0.1, "Time/Step size": 0.02,
                "Problem/Velocity": "1; 0", "Problem/Inflow file": "data.nc",
                "Problem/Inflow variables": "s"})
            self.assert_near(self.table["mass_entered"][-1], 2e-4, 1e-14)


class Units(Fields):
    LON, LAT = np.linspace(0, 12, 7), np.linspace(56, 64, 5)
    AREA = areas(LON, LAT).sum()

    def test_times_areas_and_cells(self):
        for units, total in {
                "kg m-2 s-1": self.AREA * DAY, "kg/m2/day": self.AREA,
                "kg C m-2 yr-1": self.AREA * DAY / YEAR,
                "kg S m**-2 h**-1": self.AREA * 24,
                "molecules cm-2 s-1": 1e4 * self.AREA * DAY,
                "mol km⁻² d⁻¹": 1e-6 * self.AREA, "kg/m^2 s": self.AREA * DAY,
                "kgN/ha/a": 1e-4 * self.AREA * DAY / YEAR,
                "t/year": 24 * DAY / YEAR, "kg CO2 s-1": 24 * DAY,
                "Mg cell-1 yr-1": 24 * DAY / YEAR,
                "kt per grid cell per month": 24 * 12 * DAY / YEAR,
                "mg m-3 day-1": self.AREA}.items():
            with self.subTest(units):
                self.write_cells(self.LON, self.LAT, 1, units)
                self.assert_near(self.mass(SOURCE) / total, 1, 1e-6)

    def test_what_makes_no_sense_is_refused(self):
        for units in ("kg m-2", "kg/person/day", "kg km-1 s-1"):
            self.write_cells(self.LON, self.LAT, 1, units)
            self.refusal(SOURCE, units, "Source data/Scale", "Attributes")
        self.assert_near(self.mass({**SOURCE, "Source data/Scale": 2})
                         / self.AREA, 2 * DAY, 0.1)
        self.write_cells(self.LON, self.LAT, 1, "kg m-2 s-1")
        self.refusal(INITIAL, "rate", "Initial data/Scale", ranks=2)

    def test_a_month_has_its_own_length(self):
        ends = np.array([[0, 31], [31, 59], [59, 90]])
        self.write({"time": (ends.mean(1), {"units": "days since 2021-01-01",
                                            "bounds": "ends"}),
                    "lat": (middles(self.LAT), NORTH),
                    "lon": (middles(self.LON), EAST), "two": 2},
                   {"ends": (ends, {}, ("time", "two")),
                    "s": (1, {"units": "kg month-1",
                              "cell_methods": "time: mean"},
                          ("time", "lat", "lon"))})
        self.assert_near(self.mass({
            **SOURCE, "Source data/Start": "2021-02-01",
            "Time/End time": 28 * DAY}), 24, 1e-5)

    def test_the_files_of_a_field_agree(self):
        self.write({"lat": (middles(self.LAT), NORTH),
                    "lon": (middles(self.LON), EAST)},
                   {"s": (1, {"units": "kg/day"}), "c": (500, {"units": "g"})})
        keys = {**SOURCE, "Problem/Initial file": "data.nc",
                "Problem/Initial variables": "c"}
        self.refusal(keys, "Output/Field units")
        self.assert_near(self.mass({**keys, "Output/Field units": "g m-2"}),
                         24 * 1500, 0.01)

    def test_axes_in_kilometres_and_layers(self):
        axis = (np.arange(4) + 0.5, {"units": "km"})
        self.write({"z": ([5, 15], {"units": "m"}), "y": axis, "x": axis},
                   {"s": (1, {"units": "kg m-2 day-1"})})
        self.assert_near(self.mass({
            **SOURCE, "Mesh/Type": "box", "Mesh/Dimension": 3, "Mesh/Cells": 1,
            "Mesh/Lower corner": 0, "Mesh/Upper corner": "4, 4, 20"}) / 32e6,
            1, 1e-12)


class Coast(Fields):
    """The sea ends at 8.2 degrees east, and the cells of water at 7.2."""

    KEYS = {**AT_REST, "Problem/Velocity file": "data.nc"}

    def setUp(self):
        super().setUp()
        self.lon, self.lat = np.arange(-0.1, 12.2, 0.2), np.arange(55, 65.1)
        speed = np.where(self.lon < 8.2, 0, np.nan)
        point = np.outer(self.lat == 60, np.abs(self.lon - 7.7) < 0.01)
        self.write({"lat": (self.lat, NORTH), "lon": (self.lon, EAST)},
                   {"u": (speed, SPEED), "v": (speed, SPEED),
                    "s": (point + speed, {"units": "kg/day"})})

    def test_a_release_goes_to_the_nearest_water(self):
        for formula, exact in {
                "distance(7.7, 60.3) < 3000": np.pi * 9e6,
                "distance(7.2, 60.3) < 2e4": np.pi * 4e8,
                "exp(-(distance(6.9, 60.3)/3e4)^2)": np.pi * 9e8}.items():
            for key, time, ranks in (("Initial condition", 1, 1),
                                     ("Source", DAY, 3)):
                self.assert_near(
                    self.mass({**self.KEYS, f"Problem/{key}": formula}, ranks)
                    / (exact * time), 1, 1e-4)
                self.assert_near(
                    [(self.masses[-1] * x).sum() / self.masses[-1].sum()
                     for x in self.places], [6.75, 60.35], 0.2)
        self.assert_near(self.mass({**SOURCE, **self.KEYS}, 2), 1, 1e-6)

    def test_tracers_and_adapted_meshes(self):
        self.release({
            **self.KEYS, "Problem/Initial condition": 2, "Tracers/Names": "a",
            "Tracers/Kind": "mixing ratio", "Mesh/Adaptive refinements": 1,
            "Tracers/a/Initial condition": "distance(7.7, 60.3) < 3000"}, 2)
        self.assert_near(self.table["a.mass"] / (2 * np.pi * 9e6), 1, 1e-4)

    def test_a_field_that_fills_the_sea_is_left_alone(self):
        for formula in ("1", "lon_deg", "sqrt(7.5 - lon_deg)"):
            self.release({**self.KEYS, "Problem/Initial condition": formula,
                          "Problem/Exact solution": formula})
            self.assertLess(
                self.table["l2_error"][0] / self.table["l2_norm"][0], 1e-3)

    def test_a_release_on_a_gradient_leaves_that_alone(self):
        keys = {**self.KEYS, "Problem/Initial condition": "lon_deg/12"}
        before = self.mass(keys)
        keys["Problem/Initial condition"] += "+ 1e3*(distance(7.7, 60) < 3000)"
        self.assert_near((self.mass(keys) - before) / (np.pi * 9e9), 1, 0.1)

    def test_a_release_far_inland_is_refused(self):
        self.refusal({**self.KEYS, "Mesh/Cells": 30, "Problem/Source":
                      "distance(11, 60) < 3000"}, "Source", "land", ranks=2)

    def test_a_station_reads_the_nearest_water(self):
        keys = {**self.KEYS, "Problem/Initial condition": "lon_deg + lat_deg"}
        self.release({**keys, "Output/Stations": "pier: 8, 60.2"}, 2)
        stations = output.read_table(self.out / "stations.csv")
        self.assert_near(stations["pier.density"], 7.2 + 60.2, 0.03)
        self.refusal({**keys, "Output/Stations": "hut: 11, 60"}, "hut", "land")


if __name__ == "__main__":
    unittest.main()
