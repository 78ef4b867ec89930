"""What a small region costs in a large file, and in a long one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

from jobs import Job
from measure import RESULTS, fastest, judge, show

LON, LAT = np.arange(3600) / 10 - 180, np.arange(1800) / 10 - 89.95
#: The points around the mesh, from 0 to 6 degrees east and 57 to 63 north.
PART = {"lat": slice(1470, 1530), "lon": slice(1800, 1860)}


def write_currents(is_global: bool, n_records: int) -> Path:
    """Currents at 0.1 degrees on 50 levels. Only the chunks near the mesh are
    written, so a global record of 2.6 GB takes little of the disk."""
    path = RESULTS / f"currents-{is_global}-{n_records}.nc"
    axes = {"time": (np.arange(n_records), "hours since 2020-01-01"),
            "depth": (np.arange(50) * 2, "m"),
            "lat": (LAT if is_global else LAT[PART["lat"]], "degrees_north"),
            "lon": (LON if is_global else LON[PART["lon"]], "degrees_east")}
    with Dataset(path, "w") as file:
        for name, (points, units) in axes.items():
            file.createDimension(name, len(points))
            axis = file.createVariable(name, "f8", (name,))
            axis.units = units
            axis[:] = points
        for name in ("uo", "vo"):
            variable = file.createVariable(name, "f4", tuple(axes),
                                           chunksizes=(1, 10, 60, 60))
            variable.units = "m/s"
            for record in range(n_records):
                variable[(record, slice(None),
                          *(PART.values() if is_global else ()))] = (
                    0.3 + 0.1 * np.sin(record))
    return path


def windows(repeats: int) -> None:
    """A layer of 2 degrees in a global file, and in ten times the records."""
    def job(is_global: bool, n_records: int) -> Job:
        return replace(Job("", "benchmarks/currents", truth=None), settings={
            "Discretization/Limiter": "bounds",
            "Discretization/Polynomial degree": 3, "Mesh/Type": "region",
            "Mesh/Dimension": 3, "Mesh/Cells": "10, 10, 5",
            "Mesh/Lower corner": "2, 59, -98", "Mesh/Upper corner": "4, 61, 0",
            "Problem/Velocity file": write_currents(is_global, n_records),
            "Time/Integrator": "explicit",
            "Output/Field format": "vtu", "Time/Step size": 900,
            "Time/End time": 3600 * (n_records - 1)})

    part, whole, long = fastest(repeats, job(False, 21).run, job(True, 21).run,
                                job(True, 201).run)
    for name, run in (("cut out", part), ("global", whole),
                      ("global, 201 records", long)):
        show(f"{name}, {run.memory / 1e6:.0f} MB", run)
    judge("global over cut out: time", whole.seconds / part.seconds, 1.3, True)
    judge("global over cut out: memory", whole.memory / part.memory, 1.1, True)
    judge("201 over 21 records: time", long.seconds / whole.seconds, 11, True)
    judge("201 over 21 records: memory", long.memory / whole.memory, 1.1, True)
