"""Runs in this interpreter as unit tests, each in a folder of its own."""

import contextlib
import subprocess
import sys
import warnings

import numpy as np
import xarray as xr
from runs import Runs, output

import mimetic_advection as ma

COOKBOOKS = output.ROOT / "parameter_files" / "cookbooks"
SHELF = COOKBOOKS / "outfall_shelf.nc"
CURRENTS = COOKBOOKS / "spill_currents.nc"
BLOB = {"Mesh/Cells": 4, "Mesh/Periodic directions": "x, y",
        "Problem/Velocity": "1; 0.5", "Time/End time": 0.5,
        "Problem/Initial condition": "2 + sin(pi*x)*cos(pi*y)"}
PLUME = {"Problem/Initial condition":
         "exp(-(distance(5.03, 58.58)/1500)^2 + height/10)",
         "Time/End time": 7200, "Discretization/Polynomial degree": 1}
SLICK = {"Problem/Initial condition": "distance(4.3, 59.4) < 1e4",
         "Time/End time": 86400}


class HostedRuns(Runs):
    def setUp(self):
        super().setUp()
        self.enterContext(contextlib.chdir(self.folder))
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", ma.RunWarning)

    def go(self, *arguments, **options):
        return ma.run(*arguments, quiet=True, **options)

    def dataset(self, path, **options):
        return self.enterContext(xr.open_dataset(path, **options))

    def assert_same_run(self, found, expected, tolerance=1e-13):
        for name, field in expected.fields.data_vars.items():
            ours = found.fields[name].values
            np.testing.assert_allclose(
                ours, field, 0, tolerance * np.nanmax(abs(field)), True, name)
        self.assertEqual(list(found.fields.time), list(expected.fields.time))

    def script(self, text, ranks=1):
        """Starts another interpreter, which has `ma` and the keys above."""
        text = (f"import mimetic_advection as ma\nBLOB = {BLOB}\n"
                f"PLUME = {PLUME}\nSHELF = {str(SHELF)!r}\n{text}")
        launcher = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
        process = self.enterContext(subprocess.Popen(
            [*launcher, sys.executable, "-c", text], text=True,
            stdout=subprocess.PIPE, stderr=subprocess.PIPE))
        self.addCleanup(process.terminate)
        return process
