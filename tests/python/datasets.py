#!/usr/bin/python3
"""A run from xarray objects against the run from their files."""

import sys
import unittest
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from hosted_runs import (CURRENTS, PLUME, SHELF, SLICK,  # noqa: E402
                         HostedRuns, ma, output)

BOX = {"Mesh/Type": "box", "Mesh/Periodic directions": "x, y",
       "Problem/Initial condition": "exp(-20*(x^2 + y^2))"}


def uniform(values, times, **attributes):
    """A field on a grid around the default mesh, with a value at each time."""
    x, y = (xr.Variable(name, np.linspace(-1.1, 1.1, 5), {"units": "m"})
            for name in "xy")
    return xr.DataArray(np.multiply.outer(values, np.ones((5, 5))),
                        {"time": times, "y": y, "x": x},
                        ("time", "y", "x"), attrs=attributes)


class Datasets(HostedRuns):
    def test_a_model_is_read_as_its_file_by_the_program(self):
        self.solve({**PLUME, "Problem/Velocity file": SHELF,
                    "Problem/Diffusivity file": SHELF})
        for options in ({}, {"decode_cf": False}, {"chunks": {}}):
            with self.subTest(options):
                shelf = self.dataset(SHELF, **options)
                self.assert_same_run(
                    self.go(PLUME, velocity=shelf, diffusivity=shelf),
                    ma.open(self.out))

    def test_a_cut_is_the_cropped_file(self):
        cut = self.dataset(CURRENTS).sel(
            lon=slice(3.5, 5), lat=slice(59, 60.2),
            time=slice("2020-06-02", None))
        cut.to_netcdf("cut.nc")
        expected = self.go(SLICK, velocity="cut.nc")
        self.assertEqual(expected.fields.sizes["x"], cut.sizes["lon"])
        self.assert_same_run(self.go(SLICK, velocity=cut), expected)
        self.assert_same_run(self.go(SLICK, velocity=[cut.uo, cut.vo]),
                             expected)
        self.assert_same_run(
            self.go(SLICK, velocity=cut.transpose("lon", "time", "lat")),
            expected)

    def test_a_mended_value_is_not_packed_again(self):
        currents = self.dataset(CURRENTS).load()
        for name, speed in ("uo", 3.05), ("vo", 0):
            currents[name].values[...] = speed
        fields = self.go(SLICK, velocity=currents).fields
        mass = fields.density * fields.cell_area
        lon = (mass * fields.lon).sum(("x", "y")) / mass.sum(("x", "y"))
        metres = np.radians(lon[1] - lon[0]) * 6.371e6 * np.cos(
            np.radians(59.4))
        self.assert_near(metres / 86400, 0.0305, 1e-4)

    def test_a_valid_range_is_in_packed_units(self):
        raw = self.dataset(CURRENTS, decode_cf=False).load()
        raw.uo.attrs["valid_range"] = np.int16([-30, 30])
        raw.to_netcdf("ranged.nc")
        keys = {**SLICK, "Velocity data/Fill values": "zero"}
        expected = self.go(keys, velocity="ranged.nc")
        self.assert_same_run(
            self.go(keys, velocity=self.dataset("ranged.nc")), expected)
        with self.assertRaises(AssertionError):
            self.assert_same_run(self.go(keys, velocity=CURRENTS), expected)

    def test_each_kind_of_time(self):
        hours = np.timedelta64(1, "h") * np.array([0, 48], "i8")
        noleap = xr.decode_cf(xr.Dataset({"t": ("t", [0, 2], {
            "units": "days since 2020-02-28", "calendar": "noleap"})})).t.data
        for times, start, expected in (
                (np.datetime64("2020-02-28", "ns") + hours, "2020-02-29", 5),
                (noleap, "2020-03-01", 5), (hours.astype("m8[ns]"), "", 1)):
            with self.subTest(times):
                # The source rises by 1 in a day, on an area of 4.
                result = self.go(
                    {"Time/End time": 43200, "Source data/Start": start},
                    source=uniform([0., 2.], times))
                self.assert_near(result.diagnostics.mass.iloc[-1] / 43200,
                                 expected, 1e-9)

    def test_attributes_and_their_edits_count(self):
        def speed(keys=(), **attributes):
            u = uniform([50.], [0.], **attributes)
            fields = self.go({**BOX, "Time/End time": 0.2, "Mesh/Cells": 8,
                              **dict(keys)},
                             velocity=xr.Dataset({"u": u, "v": u.copy(
                                 data=0 * u.values)})
                             .isel(time=0, drop=True)).fields
            last = fields.density[-1]
            return float((last * fields.x).sum() / last.sum()) / 0.2

        self.assert_near(speed(units="cm/s"), 0.5, 0.01)
        self.assert_near(speed({"Velocity data/Attributes": "u:units = mm/s"},
                               units="cm/s"), 0.05, 0.01)

    def test_one_array_for_both_components(self):
        both = uniform([0.5], [0.], units="m/s").isel(time=0, drop=True)
        self.assert_same_run(
            self.go(BOX, velocity=[both, both]),
            self.go(BOX, velocity=xr.Dataset({"u": both, "v": both})))

    def test_a_result_starts_the_next_run(self):
        first = self.go(SLICK, velocity=CURRENTS)
        second = self.go({"Time/End time": 0, "Tracers/oil/Initial condition":
                          2 * first.fields.density.isel(time=-1, drop=True)},
                         velocity=CURRENTS)
        self.assert_near(second.diagnostics["oil.mass"][0]
                         / first.diagnostics.mass.iloc[-1], 2, 1e-12)

    def test_data_replace_the_formula_of_a_file(self):
        result = self.go(output.ROOT / "parameter_files/first_run.prm",
                         {"Time/End time": 0, "Mesh/Deformation": None},
                         initial=uniform([3.], [0.]).isel(time=0, drop=True))
        self.assert_near(result.fields.density, 3, 1e-12)

    def test_data_larger_than_memory_are_read_by_the_record(self):
        asked = set()

        def record(block_id=None):
            asked.add(block_id[0])
            return np.full((1, 200, 200), 1e-3)

        # These are 160 GB.
        n, axis = 250_000, np.linspace(-1.1, 1.1, 200)
        values = dask.array.map_blocks(
            record, chunks=((1,) * n, (200,), (200,)), dtype=float,
            meta=np.zeros((0, 0, 0)))
        huge = xr.DataArray(values, {"time": np.arange(float(n)), "y": axis,
                                     "x": axis}, ("time", "y", "x"))
        with dask.config.set(scheduler="synchronous"):
            result = self.go({"Time/End time": 3}, source=huge)
        self.assert_near(result.diagnostics.mass.iloc[-1], 0.012, 1e-12)
        self.assertLess(len(asked), 20)

    def test_a_failed_read_is_the_cause(self):
        def record(block_id=None):
            if block_id[0] == 3:
                raise OSError("The disk has gone.")
            return np.ones((1, 200, 200))

        axis = np.linspace(-1.1, 1.1, 200)
        source = xr.DataArray(
            dask.array.map_blocks(record, chunks=((1,) * 5, (200,), (200,)),
                                  meta=np.zeros((0, 0, 0))),
            {"time": np.arange(5.), "y": axis, "x": axis}, ("time", "y", "x"))
        with self.assertRaisesRegex(ma.InputError, "disk has gone") as caught:
            self.go({"Time/End time": 4}, source=source)
        self.assertIsInstance(caught.exception.__cause__, OSError)
        self.go({"Time/End time": 1}, source=source.isel(time=[0, 1]))

    def test_without_coordinates_it_is_refused(self):
        currents = self.dataset(CURRENTS)
        for bad in currents.drop_vars(["lon", "lat"]), xr.Dataset():
            with self.assertRaisesRegex(ma.InputError, "Velocity in memory"):
                self.go(SLICK, velocity=bad)
        self.go(SLICK, velocity=currents)


if __name__ == "__main__":
    unittest.main()
