#!/usr/bin/python3
"""Measures what a Dataset costs beside its file, and many small runs in one
process. The exit status is 1 if a target is missed."""

import argparse
import contextlib
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "build" / "python"))
import mimetic_advection as ma  # noqa: E402

COOKBOOKS = ROOT / "parameter_files" / "cookbooks"
SMALL = {"Problem/Velocity": "-2*pi*y; 2*pi*x", "Mesh/Cells": 8,
         "Problem/Initial condition": "exp(-25*((x - 0.4)^2 + y^2))"}


def compare(name, keys, path, dataset, clock):
    """The best of five runs each, in turns."""
    times, results = {}, {}
    for _ in range(5):
        for kind, data in ("file", path), ("Dataset", dataset):
            start = clock()
            results[kind] = ma.run(keys, velocity=data, quiet=True)
            times[kind] = min(times.get(kind, np.inf), clock() - start)
    ours, theirs = (results[kind].fields.density for kind in times)
    difference = float(abs(ours - theirs).max() / abs(theirs).max())
    ratio = times["Dataset"] / times["file"]
    print(f"{name}: file {times['file']:.3f} s, Dataset {ratio:.2f} times "
          f"that, difference {difference:.1e}")
    return ratio <= 1.2 and difference < 1e-12


def many_runs(clock):
    def resident_bytes():
        pages = Path("/proc/self/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE")

    ma.run(SMALL, quiet=True)
    before, times = resident_bytes(), []
    for _ in range(100):
        start = clock()
        ma.run(SMALL, quiet=True)
        times.append(clock() - start)
    leak = (resident_bytes() - before) / 100
    print(f"100 small runs: median {statistics.median(times):.3f} s, longest "
          f"{max(times):.3f} s, {leak / 1e3:.1f} kB each")
    return max(times) < 0.1 and leak < 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processor-time", action="store_true",
                        help="in place of the wall time, on a busy machine")
    clock = (time.process_time if parser.parse_args().processor_time
             else time.perf_counter)
    currents, shelf = (COOKBOOKS / name for name in ("spill_currents.nc",
                                                     "outfall_shelf.nc"))
    slick = {"Problem/Initial condition": "exp(-(distance(4.3, 59.4)/1e4)^2)",
             "Time/End time": 5 * 86400}
    plume = {"Problem/Initial condition":
             "exp(-(distance(5.03, 58.58)/1500)^2 + height/10)",
             "Time/End time": 86400}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        cut = xr.open_dataset(currents).sel(lon=slice(3.4, 5.4),
                                            lat=slice(59, 61))
        cut.to_netcdf("cut.nc")
        return int(not all([
            many_runs(clock),
            compare("spill", slick, currents, xr.open_dataset(currents),
                    clock),
            compare("spill, cut", slick, "cut.nc", cut, clock),
            compare("outfall", plume, shelf, xr.open_dataset(shelf), clock)]))


if __name__ == "__main__":
    sys.exit(main())
