#!/usr/bin/python3
"""Writes the idealized currents of the spill cookbook, as an ocean model does.

A jet runs north along a coast with a cape and an island. Eddies drift beside
it. The currents are in cm/s, with fill values on land.
"""

import argparse
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

from mimetic_output import Array

DEGREE = 111195.0  # m


def offshore(lon: Array, lat: Array) -> Array:
    """About the distance to land in degrees of latitude; negative on land."""
    coast = (4.9 - 0.75 * np.exp(-((lat - 59.9) / 0.13) ** 2)
             + 0.12 * np.sin(7 * lat))
    island = np.hypot((lon - 4.0) / 2, lat - 60.45) - 0.07
    return np.asarray(np.minimum((coast - lon) / 2, island))


def stream_function(lon: Array, lat: Array, day: Array) -> Array:
    """In m²/s. It is zero on the coast."""
    distance = np.maximum(offshore(lon, lat), 0)
    jet = np.tanh((4.9 - lon) / 0.8) * np.tanh(distance / 0.08)
    eddies = (np.sin(9 * lat - 0.6 * day) * np.sin(4 * lon + 0.2 * day)
              * np.tanh(distance / 0.15) ** 2)
    return np.asarray(7000 * jet + 1800 * eddies)


def write(path: Path) -> None:
    """Packs the currents of 10 days on a grid of 2.8 km into a file."""
    axes = {"time": (np.arange(0, 11.0, 2), "days since 2020-06-01"),
            "lat": (np.linspace(59, 61, 81), "degrees_north"),
            "lon": (np.linspace(2.5, 5.5, 61), "degrees_east")}
    day, lat, lon = np.meshgrid(*(points for points, _ in axes.values()),
                                indexing="ij")
    step = 1e-4
    east = (stream_function(lon, lat + step, day)
            - stream_function(lon, lat - step, day))
    north = (stream_function(lon - step, lat, day)
             - stream_function(lon + step, lat, day)) / np.cos(np.radians(lat))
    with Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.title = "Idealized currents from scripts/make_currents.py"
        for name, (points, units) in axes.items():
            file.createDimension(name, len(points))
            variable = file.createVariable(name, "f4", (name,))
            variable.units = units
            variable[:] = points
        for name, direction, values in zip(("uo", "vo"), ("east", "north"),
                                           (east, north)):
            variable = file.createVariable(name, "i2", tuple(axes), zlib=True,
                                           fill_value=-9999)
            variable.standard_name = f"{direction}ward_sea_water_velocity"
            variable.units = "cm s-1"
            variable.scale_factor = 0.2
            variable[:] = np.ma.masked_where(
                offshore(lon, lat) < 0, 100 * values / (2 * step * DEGREE))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    write(parser.parse_args().file)
