"""Runs on a model's own grid, beside particles and beside each other."""

import json
import os
import shutil
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

import model_files
from measure import (OUTPUT, RESULTS, Run, Settings, fastest, judge, missed,
                     output, show, with_keys)

NO_FIELDS = {"Output/Field interval": 0}
NO_LIMITER = {"Discretization/Limiter": "none"}


def on_coast(initial: str, keys: Settings) -> Run:
    return with_keys({
        "Problem/Velocity file": model_files.coast(),
        "Problem/Initial condition": initial, "Time/End time": 172800,
        "Output/Field interval": 86400, "Output/Field format": "netcdf",
        **keys})


release = partial(on_coast, "exp(-(distance(6.88, 60.17)/2000)^2)")
full_sea = partial(on_coast, "1 + 0.5*sin(9*lon_deg)*sin(17*lat_deg)")


def kilometres_off(lon: float, lat: float) -> float:
    """From the centroid of the release after two days."""
    return float(np.radians(output.EARTH_RADIUS / 1e3) * np.hypot(
        (lon - 6.7435) * np.cos(np.radians(lat)), lat - 60.2220))


def particles() -> Run:
    """Parcels on the same release. Its error is that of the centroid."""
    tracks = RESULTS / "particles.zarr"
    script = Path(__file__).with_name("particles.py")
    shutil.rmtree(tracks, ignore_errors=True)
    result = json.loads(subprocess.check_output(
        [os.environ["PARCELS_PYTHON"], "-W", "ignore", script,
         model_files.coast(), tracks]).splitlines()[-1])
    return Run(100_000, 192, 0, result["seconds"],
               kilometres_off(*result["centroid"]), process=result["seconds"])


def coast(repeats: int) -> None:
    """Two days of a regional forecast, as a whole process, beside Parcels."""
    has_peer = "PARCELS_PYTHON" in os.environ
    rounds = [(particles() if has_peer else None, full_sea({}), release({}))
              for _ in range(repeats)]
    full, small = (min((runs[k] for runs in rounds),
                       key=lambda run: run.process) for k in (1, 2))
    for name, run in (("release", small), ("full sea", full)):
        show(name, run)
        print(f"    {run.process:.2f} s in all, of which {run.reading:.2f} s "
              f"read data and {run.diagnostics:.2f} s are diagnostics")
    with Dataset(OUTPUT / "fields.nc") as file:
        mass = file["density"][-1].filled(0) * file["cell_area"][:]
        judge("release: km off the centroid", kilometres_off(*(
            (mass * file[name][:]).sum() / mass.sum()
            for name in ("lon", "lat"))), 0.3, True)
    judge("release: MB", small.memory / 1e6, 500, True)
    if not has_peer:
        print("  Parcels: NOT RUN. Set PARCELS_PYTHON to its Python.")
        missed.append("Parcels")
        return
    peer = min((runs[0] for runs in rounds if runs[0]),
               key=lambda run: run.process)
    print(f"  Parcels: {peer.process:.2f} s, {peer.error:.2f} km off")
    judge("release: times faster than Parcels", peer.process / small.process,
          2, False)
    judge("full sea: times faster than Parcels", peer.process / full.process,
          1, False)


def remap(repeats: int) -> None:
    """Two hours of the full sea at p = 2: the remap and explicit steps."""
    short = {**NO_FIELDS, "Time/End time": 7200,
             "Discretization/Polynomial degree": 2}
    same_cells = {"Mesh/Type": "region", "Mesh/Cells": "499, 399",
                  "Mesh/Lower corner": "4, 59",
                  "Mesh/Upper corner": "11.1856, 61.8728",
                  "Time/Integrator": "explicit",
                  "Output/Diagnostics interval": 0}
    plain, limited = fastest(repeats + 1,
                             partial(full_sea, {**short, **NO_LIMITER}),
                             partial(full_sea, short))
    explicit = full_sea({**short, **NO_LIMITER, **same_cells})
    for name, run in (("remap", plain), ("with the limiter", limited),
                      ("explicit", explicit)):
        show(name, run)
    judge("steps: times faster than explicit ones",
          explicit.stepping / plain.stepping, 10, False)
    judge("share that the limiter adds to the steps",
          limited.stepping / plain.stepping - 1, 0.6, True)


def in_ocean(fields: int, ranks: int = 1) -> Run:
    names = [f"c{k}" for k in range(1, fields)]
    return with_keys({
        **NO_FIELDS, "Problem/Velocity file": model_files.global_ocean(),
        "Time/End time": 2 * 360 * 86400, "Tracers/Names": ", ".join(names),
        "Problem/Initial condition": "2 + sin(3*lon)*cos(lat)^2",
        **{f"Tracers/{name}/Initial condition":
           f"2 + sin(3*lon + {k})*cos(lat)^2*exp(height/2000)"
           for k, name in enumerate(names)}}, ranks)


def ocean(repeats: int) -> None:
    """Two years of a global ocean: many fields, and two ranks."""
    one, many, shared = fastest(repeats, partial(in_ocean, 1),
                                partial(in_ocean, 16), partial(in_ocean, 1, 2))
    for name, run in (("1 field", one), ("16 fields", many),
                      ("1 field, 2 ranks", shared)):
        show(name, run)
    judge("time of 16 fields over that of 1", many.seconds / one.seconds, 10,
          True)
    judge("times faster on 2 ranks", one.seconds / shared.seconds, 1.7, False)


def on_shelf(n: int, keys: Settings) -> Run:
    return with_keys({
        **NO_FIELDS, "Problem/Velocity file": model_files.shelf(n),
        "Problem/Initial condition": "2 + sin(9*lon_deg)*exp(height/50)",
        "Time/Step size": 900, "Time/End time": 14400, **keys})


def sharing(repeats: int) -> None:
    """A release in one corner of 200 by 200 by 30 cells, on 1 and 2 ranks."""
    one, two = fastest(repeats, *(partial(with_keys, {
        **NO_FIELDS, "Problem/Velocity file": model_files.shelf(200),
        "Problem/Initial condition": "exp(-(distance(4.9, 59.45)/4000)^2)",
        "Time/Step size": 100, "Time/End time": 86400}, ranks)
        for ranks in (1, 2)))
    show("1 rank", one)
    show("2 ranks", two)
    print(f"  steps: {one.stepping / two.stepping:.2f} times faster on 2 "
          f"ranks, with {two.memory / one.memory:.1f} times the memory")


def mixing(repeats: int) -> None:
    """Vertical mixing of up to 0.1 m²/s in cells of 1 m, against none."""
    plain, mixed = fastest(repeats, partial(on_shelf, 63, {}), partial(
        on_shelf, 63, {"Problem/Diffusivity file": model_files.shelf(63)}))
    show("none", plain)
    show("strong", mixed)
    judge("time of the steps over those without",
          mixed.stepping / plain.stepping, 2, True)


def shelf(_: int) -> None:
    """A tracer that fills 200 by 200 by 30 cells, and a tenth of them."""
    small, large = on_shelf(63, {}), on_shelf(200, {})
    for name, run in (("a tenth", small), ("200 by 200", large)):
        show(f"{name}, {run.memory / 1e6:.0f} MB", run)
    judge("factor of the set-up", large.setup / small.setup, 12, True)
    judge("factor of the steps", large.stepping / small.stepping, 12, True)
    judge("factor of the memory", large.memory / small.memory, 12, True)
    judge("seconds of the set-up", large.setup, 5, True)
    libraries = on_shelf(4, {}).memory
    judge("memory over 400 bytes a cell and 30 an unknown",
          (large.memory - libraries) / (400 * 200**2 * 30
                                        + 30 * large.unknowns), 1, True)
