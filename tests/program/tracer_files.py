#!/usr/bin/python3
"""Tracers in parameter files, data files, the output and checkpoints."""

import shutil
import subprocess
import sys
import time
import unittest
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from runs import (  # noqa: E402
    COMPRESSING, LOCAL, OPEN, RATIOS, TracerRuns, output, tracers)

FROZEN = Path(__file__).resolve().parent / "data" / "format_2"
#: The run that the frozen checkpoint is of, at t = 0.1.
FROZEN_RUN = {
    **OPEN, **RATIOS, "Mesh/Cells": 2, "Discretization/Polynomial degree": 1,
    "Discretization/Limiter": "bounds", "Output/Field interval": 0,
    "Time/Step size": 0.05, "Output/Checkpoint interval": 2, **tracers(
        a=dict(start=3, inflow=3), b=dict(start="x > 0", source="-b"))}
RESUME = {"options": ("--resume",)}


class Files(TracerRuns):
    def test_every_output_has_every_tracer(self):
        keys = {**RATIOS, "Problem/Initial condition": "2 + sin(pi*y)",
                "Output/Field format": "vtu, netcdf", "Time/End time": 0,
                "Output/Stations": "buoy: 0.3, 0.1; pier: -0.5, 0.6",
                **tracers(nan=dict(start=5, Units="ppm"),
                          NO2=dict(start="x + 2*y", exact="x + 2*y"))}
        table = self.solve({**keys, "Output/Field values": "polynomial"}, 2)
        self.assert_near(table["nan.mass"], 40, 1e-12)
        self.assertLess(table["NO2.l2_error"][0], 1e-3)
        stations = output.read_table(self.out / "stations.csv")
        self.assert_near(
            [stations[name][0] for name in ("buoy.nan", "buoy.NO2", "pier.NO2",
                                            "pier.density")],
            [5, 0.5, 0.7, 2 + np.sin(0.6 * np.pi)], 1e-3)
        shown = output.read_snapshot(self.out, field="NO2")
        self.assert_near(shown.values[..., 0], shown.points @ [1, 2, 0], 3e-3)
        with Dataset(self.out / "fields.nc") as file:
            self.assertEqual(file["nan"].units, "ppm")
            self.assert_near(file["nan"][0], 5, 1e-12)
            self.assert_near(file["NO2"][0],
                             file["x"][:] + 2 * file["y"][:][:, None], 1e-3)

    def test_fields_come_from_files(self):
        with Dataset(self.folder / "data.nc", "w") as file:
            for axis in "yx":
                file.createDimension(axis, 2)
                file.createVariable(axis, "f8", axis)[:] = [-1, 1]
            for name, values in (("ramp", [[1, 3]] * 2), ("one", 1)):
                file.createVariable(name, "f8", ("y", "x"))[:] = values
        table = self.solve({**OPEN, "Time/End time": 0.25, **tracers(
            a={"Initial file": "data.nc", "Initial variables": "ramp"},
            b={"Source file": "data.nc", "Source variables": "one",
               "Inflow file": "data.nc", "Inflow variables": "one"})})
        self.assert_near([table["a.mass"][0], table["b.mass_produced"][-1],
                          table["b.mass_entered"][-1]], [8, 1, 0.75], 1e-12)

    def test_the_mesh_follows_a_tracer(self):
        table = self.solve({
            **RATIOS, **LOCAL, "Mesh/Adaptive refinements": 2,
            "Time/End time": 0.5, **tracers(
                flat=dict(start=2), a=dict(start="exp(-90*(x^2 + y^2))"))}, 2)
        self.assertGreater(len(set(table["unknowns"])), 2)
        self.assert_near(table["a.mass"] / table["a.mass"][0], 1, 1e-14)
        self.assert_near([table["flat.min"], table["flat.max"]], 2, 1e-12)

    def test_a_thousand_tracers_and_the_file_that_a_run_writes(self):
        names = [f"c{i}" for i in range(1000)]
        self.file.write_text(
            f"subsection Tracers\nset Names = {', '.join(names)}\n" + "".join(
                f"subsection {name}\nset Initial condition = {i}\n"
                f"set Source = {names[i - 1]} - {name}\nset Lower bound = 0\n"
                "subsection Inflow by boundary\nset 0 = 1\nend\nend\n"
                for i, name in enumerate(names)) + "end\n")
        table = self.solve({**OPEN, "Mesh/Cells": 1, "Time/End time": 0.01,
                            "Problem/Velocity": "", "Output/Field interval": 0,
                            "Discretization/Polynomial degree": 0})
        self.assert_near(table["c500.max"][[0, -1]], [500, 499.99], 1e-8)
        again = output.run(self.out / "parameters.prm", self.folder / "again")
        self.assertEqual((again / "diagnostics.csv").read_text(),
                         (self.out / "diagnostics.csv").read_text())
        self.refusal({"Tracers/Names": ", ".join([*names, "more"])}, "1000")

    def test_bad_input_is_named(self):
        for name in ("x", "lon", "density", "a b", "2a", "=1+1", "<a>", "a.b"):
            self.refusal({"Tracers/Names": name}, "Tracers/Names", name)
        for keys, *parts in (
                ({"Tracers/Names": "a, a"}, "twice"),
                ({"Problem/Constants": "a = 1"}, "Constants"),
                ({"Tracers/A/Source": 1}, "not listed", 'mean "a"'),
                ({"Tracers/a/Sorce": 1}, "Source"),
                ({"Tracers/a/Source": "-aa"}, "Tracers/a/Source", "aa"),
                ({"Tracers/a/Initial condition": "a"}, "Unknown name"),
                ({"Tracers/a/Initial variables": "u"}, "Initial file"),
                ({"Discretization/Form": "scalar",
                  "Output/Field values": "auto"}, "to be density"),
                ({**RATIOS, "Problem/Source": 1}, "Problem/Source"),
                ({**LOCAL, "Tracers/a/Lower bound": 1}, "tracer a")):
            self.refusal({"Tracers/Names": "a", **keys}, *parts)

    def test_a_killed_run_resumes_on_other_ranks(self):
        keys = {**RATIOS, **LOCAL, **COMPRESSING, **OPEN, "Time/End time": 4,
                "Time/Step size": 0.01, "Output/Checkpoint interval": 10,
                **tracers(**{f"c{i}": dict(
                    start=f"2 + sin({i}*x + y)", inflow=f"2 + sin({i}*t)",
                    source=f"0.1*c{i - 1} - 0.2*c{i}" if 0 < i < 4 else "")
                    for i in range(10)})}
        unbroken = self.solve(keys)
        shutil.rmtree(self.out)
        with subprocess.Popen(self.words(keys),
                              stdout=subprocess.DEVNULL) as run:
            rows = self.out / "diagnostics.csv"
            while run.poll() is None and not (
                    rows.exists() and rows.read_text().count("\n") > 35):
                time.sleep(0.002)
            run.kill()
        resumed = self.solve(keys, 3, **RESUME)
        self.assertIn(output.read_summary(self.out)["first_step"],
                      range(10, 400))
        for name, column in unbroken.items():
            self.assert_near(np.nan_to_num(resumed[name]),
                             np.nan_to_num(column),
                             1e-12 * max(1, np.nan_to_num(column).max()))
        self.refusal({**keys, "Tracers/c3/Source": 0}, "Tracers/c3/Source",
                     **RESUME)

    def test_format_2_resumes(self):
        shutil.copytree(FROZEN, self.out)
        table = self.solve({**FROZEN_RUN, "Time/End time": 0.2}, 2, **RESUME)
        self.assertEqual(output.read_summary(self.out)["first_step"], 2)
        self.assert_near([table["a.min"], table["a.max"]], 3, 1e-13)
        self.assert_near(table["a.mass_entered"], 9 * table["time"], 1e-13)
        self.assert_budget_closes(table, "b")


if __name__ == "__main__":
    unittest.main()
