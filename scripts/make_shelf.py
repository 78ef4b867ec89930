#!/usr/bin/python3
"""Writes the idealized shelf sea of the outfall cookbook, as ROMS does.

The bottom rises to a coast in the east, which has a headland. A tide runs
along it, on top of a drift to the north. The surface water moves offshore, and
the deep water wells up in its place. Mixing is weak at a thermocline.
"""

import argparse
from pathlib import Path
from typing import Any, Sequence

import numpy as np
from netCDF4 import Dataset

from mimetic_output import EARTH_RADIUS, Array

SPACING = 400.  # m
#: The columns include the ring of boundary points.
NX, NY, LEVELS = 32, 42, 12
ORIGIN = (5., 58.6)  # degrees east and north
TIMES = np.arange(17) * 5400.
TIDE = 2 * np.pi / (12.42 * 3600)
CRITICAL_DEPTH = 10.


def offshore(x: Array, y: Array) -> Array:
    """The distance west of the coast in m."""
    return np.asarray(11600 - 2800 * np.exp(-((y - 10000) / 2200) ** 2) - x)


def depth(x: Array, y: Array) -> Array:
    """In m, below the mean sea level."""
    return np.asarray(
        6 + 64 * np.tanh(np.maximum(offshore(x, y), 0) / 6500) ** 1.5)


def stretching(s: Array) -> Array:
    """ROMS's C(s), which crowds the levels toward the surface."""
    return np.asarray((1 - np.cosh(2 * s)) / (np.cosh(2) - 1))


def transports(x: Array, y: Array, is_wet: Any,
               time: float) -> tuple[Array, Array]:
    """What passes all levels of the u and v faces, in m³/s."""
    wet_corners = (is_wet[1:, 1:] & is_wet[1:, :-1]
                   & is_wet[:-1, 1:] & is_wet[:-1, :-1])
    distance = np.maximum(offshore(x + SPACING / 2, y + SPACING / 2), 0)
    # A stream function at the corner northeast of each point.
    stream = (np.pad(wet_corners, (0, 1), "edge") * 55
              * distance ** 2 / (distance + 3000)
              * (0.07 + 0.22 * np.sin(TIDE * time)))
    east = np.diff(stream, axis=0, prepend=stream[:1])[:, :-1]
    north = -np.diff(stream, axis=1, prepend=stream[:, :1])[:-1]
    # The rising tide fills each row from the west.
    behind = is_wet[:, ::-1].cumsum(axis=1)[:, ::-1][:, 1:] * SPACING ** 2
    return east + behind * 0.8 * TIDE * np.cos(TIDE * time), north


def record(x: Array, y: Array, is_wet: Any, s_w: Array,
           time: float) -> dict[str, Array]:
    """The variables that change in time."""
    h = depth(x, y)
    zeta = np.full_like(h, 0.8 * np.sin(TIDE * time))
    s = s_w[:, None, None]
    # This is ROMS's Vtransform = 2. The shares run from -1 to 0.
    shares = (CRITICAL_DEPTH * s + h * stretching(s)) / (CRITICAL_DEPTH + h)
    z_w = zeta + (zeta + h) * shares
    east, north = transports(x, y, is_wet, time)

    def velocity(transport: Array, overturning: Any, axis: int) -> Array:
        def on_faces(values: Array) -> Array:
            return np.asarray(np.delete(values, 0, axis)
                              + np.delete(values, -1, axis)) / 2

        # What passes under each face between the levels. The bottom drags.
        above = 1 + on_faces(shares)
        below = transport * above ** 1.25 + overturning * np.sin(np.pi * above)
        return np.asarray(np.diff(below, axis=0)
                          / (SPACING * np.diff(on_faces(z_w), axis=0)))

    upwelling = (0.5 * SPACING * is_wet[:, 1:]
                 * np.tanh(offshore(x + SPACING / 2, y)[:, :-1] / 3000))
    stirring = 2e-3 + 4e-3 * np.sin(TIDE * time) ** 2
    thermocline = 1 - 0.98 * np.exp(-((z_w + 15) / 7) ** 2)
    return {"zeta": zeta, "u": velocity(east, upwelling, -1),
            "v": velocity(north, 0, -2),
            "AKs": 1e-5 - stirring * shares * (1 + shares) * thermocline}


def write(path: Path) -> None:
    """Packs one day into a history file."""
    x, y = np.meshgrid(np.arange(NX) * SPACING, np.arange(NY) * SPACING)
    is_wet = offshore(x, y) > 0
    lat = ORIGIN[1] + np.degrees((y - y.mean()) / EARTH_RADIUS)
    lon = ORIGIN[0] + np.degrees(
        (x - x.mean()) / EARTH_RADIUS / np.cos(np.radians(ORIGIN[1])))
    s_w = np.linspace(-1, 0, LEVELS + 1)
    s_rho = (s_w[1:] + s_w[:-1]) / 2
    records = [record(x, y, is_wet, s_w, time) for time in TIMES]

    with Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.title = "An idealized shelf sea from scripts/make_shelf.py"

        def add(name: str, axes: Sequence[str], values: Any, units: str = "",
                step: float = 0) -> None:
            for axis, length in zip(axes, np.shape(values)):
                if axis not in file.dimensions:
                    file.createDimension(axis, length)
            variable = file.createVariable(name, "i2" if step else "f8", axes,
                                           zlib=len(axes) > 1, complevel=9)
            if units:
                variable.units = units
            if step:
                variable.scale_factor = step
            variable[...] = values

        points = ("eta_rho", "xi_rho")
        add("ocean_time", ["ocean_time"], TIMES, "seconds since 2020-06-01")
        add("Vtransform", [], 2)
        add("hc", [], CRITICAL_DEPTH, "meter")
        for name, curve, s in ("s_rho", "Cs_r", s_rho), ("s_w", "Cs_w", s_w):
            add(name, [name], s)
            add(curve, [name], stretching(s))
        add("lon_rho", points, lon, "degree_east")
        add("lat_rho", points, lat, "degree_north")
        add("mask_rho", points, 1. * is_wet)
        add("h", points, depth(x, y), "meter")
        for name in "pm", "pn":
            add(name, points, 0 * x + 1 / SPACING, "meter-1")
        for name, axes, units, step in (
                ("zeta", points, "meter", 1e-3),
                ("u", ("s_rho", "eta_u", "xi_u"), "meter second-1", 2e-3),
                ("v", ("s_rho", "eta_v", "xi_v"), "meter second-1", 2e-3),
                ("AKs", ("s_w", *points), "meter2 second-1", 1e-5)):
            add(name, ("ocean_time", *axes),
                np.stack([values[name] for values in records]), units, step)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    write(parser.parse_args().file)
