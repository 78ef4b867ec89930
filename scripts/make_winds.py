#!/usr/bin/python3
"""Writes the idealized winds of the plume cookbook, laid out as a reanalysis.

Two westerly jets meander in planetary waves that drift east, with easterlies
between them. A weak overturning cell adds divergence, as real winds have.
"""

import argparse
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

from mimetic_output import Array

EARTH_RADIUS = 6.371e6  # m
DAY = 86400.0  # s


def stream_function(lon: Array, lat: Array, time: Array) -> Array:
    """In m²/s, of radians and seconds."""
    drift = 2 * np.pi * time / (60 * DAY)
    waves = (0.16 * np.sin(3 * (lon - drift))
             + 0.10 * np.sin(5 * lon - 2 * drift + 1))
    bent = lat + waves * np.sin(2 * lat) ** 2 * np.cos(lat)
    jets = np.tanh((bent - 0.7) / 0.25) + np.tanh((bent + 0.8) / 0.25)
    return np.asarray(EARTH_RADIUS * (6 * jets - 4 * np.tanh(lat / 0.3)
                                      + 4 * np.sin(lat)))


def winds(lon: Array, lat: Array, time: Array) -> tuple[Array, Array]:
    """The eastward and northward components in m/s."""
    step = 1e-5
    east = (stream_function(lon, lat + step, time)
            - stream_function(lon, lat - step, time))
    north = (stream_function(lon - step, lat, time)
             - stream_function(lon + step, lat, time)) / np.cos(lat)
    overturning = np.sin(4 * lat) * np.cos(lat) ** 4
    length = 2 * step * EARTH_RADIUS
    return east / length, north / length + overturning


def write(path: Path) -> None:
    """Packs the winds of 30 days on a grid of 5 degrees into a file."""
    axes = {"time": (np.arange(0, 721, 72.0), "hours since 2000-01-01 00:00"),
            "latitude": (np.arange(87.5, -90, -5), "degrees_north"),
            "longitude": (np.arange(0, 360, 5.0), "degrees_east")}
    hours, lat, lon = np.meshgrid(*(points for points, _ in axes.values()),
                                  indexing="ij")
    components = winds(np.radians(lon), np.radians(lat), 3600.0 * hours)
    with Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.title = "Idealized winds from scripts/make_winds.py"
        for name, (points, units) in axes.items():
            file.createDimension(name, len(points))
            variable = file.createVariable(name, "f4", (name,))
            variable.units = units
            variable[:] = points
        for name, direction, values in zip("uv", ("east", "north"),
                                           components):
            variable = file.createVariable(name, "i2", tuple(axes), zlib=True)
            variable.standard_name = f"{direction}ward_wind"
            variable.units = "m s-1"
            variable.scale_factor = 0.05
            variable[:] = values


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    write(parser.parse_args().file)
