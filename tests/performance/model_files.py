"""Made-up output of ocean models, of the sizes that users bring."""

from functools import cache
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

from measure import RESULTS


def add_axis(file: Dataset, name: str, points: object, **attributes: str
             ) -> None:
    file.createDimension(name, np.size(points))
    axis = file.createVariable(name, "f8", (name,))
    axis.setncatts(attributes)
    axis[:] = points


def add_currents(file: Dataset) -> None:
    """uo and vo, over all axes of the file."""
    for name, direction in (("uo", "eastward"), ("vo", "northward")):
        file.createVariable(name, "f4", tuple(file.dimensions),
                            fill_value=1e20).setncatts(
            {"units": "m s-1",
             "standard_name": f"{direction}_sea_water_velocity"})


@cache
def coast() -> Path:
    """Eddies and a tide between islands: 500 by 400 points, 800 m apart,
    and 49 hourly records."""
    path = RESULTS / "coast.nc"
    x, y = np.meshgrid(0.8 * np.arange(500), 0.8 * np.arange(400))
    offshore = np.minimum(np.hypot(x % 50 - 25, y % 50 - 20) - 6,
                          370 + 10 * np.sin(y / 30) - x)
    with Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        add_axis(file, "time", np.arange(49), units="hours since 2020-01-01")
        add_axis(file, "lat", 59 + 0.0072 * np.arange(400),
                 units="degrees_north")
        add_axis(file, "lon", 4 + 0.0144 * np.arange(500),
                 units="degrees_east")
        add_currents(file)
        for hour in range(49):
            psi = 6000 * np.tanh(np.maximum(offshore, 0) / 6) * (
                np.sin(x / 20) * np.sin(y / 17)
                + np.sin(x / 30 + y / 40) * np.sin(2 * np.pi * hour / 12.42))
            along_y, along_x = np.gradient(psi, 800)
            file["uo"][hour] = np.ma.array(along_y, mask=offshore < 0)
            file["vo"][hour] = np.ma.array(-along_x, mask=offshore < 0)
    return path


@cache
def global_ocean() -> Path:
    """Steady gyres that turn with depth, on 128 by 64 by 15 points, of which
    about half are wet."""
    path = RESULTS / "global_ocean.nc"
    axes = (25 + 22 * np.arange(15) * (2 + np.arange(15)),
            2.8125 * (np.arange(64) - 31.5), 2.8125 * (np.arange(128) + 0.5))
    depth = axes[0][:, None, None]
    lon, lat = np.meshgrid(np.radians(axes[2]), np.radians(axes[1]))
    floor = np.minimum(4600, 9000 * (np.cos(lat)**2 - 0.1 - 0.9 * np.maximum(
        0, np.sin(3 * lon + lat) * np.cos(lat - 0.5))))
    speed = 0.1 * np.exp(-depth / 1000)
    with Dataset(path, "w") as file:
        add_axis(file, "depth", axes[0], units="m", positive="down")
        add_axis(file, "lat", axes[1], units="degrees_north")
        add_axis(file, "lon", axes[2], units="degrees_east")
        add_currents(file)
        for name, values in (("uo", np.cos(6 * lat + depth / 2000)),
                             ("vo", np.sin(6 * lon) * np.sin(6 * lat))):
            file[name][:] = np.ma.array(speed * values, mask=depth > floor)
    return path


@cache
def shelf(n: int) -> Path:
    """Two records of ROMS on n by n columns of 1 km, with 30 levels that
    follow the terrain, and a vertical diffusivity of up to 0.1 m²/s."""
    path = RESULTS / f"shelf-{n}.nc"
    i, j = np.meshgrid(np.arange(n + 2.), np.arange(n + 2.))
    faces = np.linspace(-1, 0, 31)
    middles = (faces[1:] + faces[:-1]) / 2
    s, lat = middles[:, None, None], 59 + 0.009 * j
    rho, time = ("eta_rho", "xi_rho"), "ocean_time"
    variables = {
        time: ((time,), [0, 86400], "seconds since 2020-01-01"),
        "s_w": (("s_w",), faces, ""), "s_rho": (("s_rho",), middles, ""),
        "Cs_w": (("s_w",), -faces**2, ""),
        "Cs_r": (("s_rho",), -middles**2, ""),
        "hc": ((), 20, "m"), "Vtransform": ((), 2, ""),
        "lon_rho": (rho, 4 + 0.018 * i, "degree_east"),
        "lat_rho": (rho, lat, "degree_north"),
        "pm": (rho, 1 / (2001.5 * np.cos(np.radians(lat))), ""),
        "pn": (rho, 1 / 1000.75, ""), "mask_rho": (rho, 1, ""),
        "h": (rho, 150 + 60 * np.sin(i / 15) * np.cos(j / 20), "m"),
        "zeta": ((time, *rho), [0 * i, 0.3 * np.sin(i / 30)], "m"),
        "u": ((time, "s_rho", "eta_u", "xi_u"),
              (0.1 + 0.3 * np.sin(j / 12 + 3 * s))[:, :, 1:], "m s-1"),
        "v": ((time, "s_rho", "eta_v", "xi_v"),
              0.3 * np.cos(i / 10 - 2 * s)[:, 1:], "m s-1"),
        "AKs": ((time, "s_w", *rho), 0.1 * np.exp(3 * faces)[:, None, None],
                "m2 s-1")}
    with Dataset(path, "w") as file:
        for name, length in dict(
                ocean_time=2, s_rho=30, s_w=31, eta_rho=n + 2, xi_rho=n + 2,
                eta_u=n + 2, xi_u=n + 1, eta_v=n + 1, xi_v=n + 2).items():
            file.createDimension(name, length)
        for name, (dimensions, values, units) in variables.items():
            variable = file.createVariable(
                name, "f4" if len(dimensions) == 4 else "f8", dimensions)
            variable.setncatts({"units": units} if units else {})
            variable[...] = np.broadcast_to(values, variable.shape)
    return path
