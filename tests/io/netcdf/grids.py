#!/usr/bin/python3
"""A current due north arrives as such from every kind of grid."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from runs import (  # noqa: E402
    DAY, DEGREE, EAST, NORTH, RADIUS, REGION, SPEED, Release)

NORTHWARD = [0, DAY / DEGREE]


def angle_of_x(lon, lat):
    """From east to the rows of a grid."""
    return np.arctan2(np.gradient(lat, axis=1, edge_order=2),
                      np.gradient(lon, axis=1, edge_order=2)
                      * np.cos(np.radians(lat)))


def turned_grid(turn, di=0., dj=0.):
    j, i = np.indices((41, 44)) - 20.
    point = 0.4 * (i + di + 1j * (j + dj)) * np.exp(1j * turn)
    return 6 + 2 * point.real, 60 + point.imag


class Grids(Release):
    def test_roms_staggers_and_turns_its_components(self):
        for turn in np.random.default_rng(1).uniform(-np.pi, np.pi, 3):
            lon, lat = turned_grid(turn)
            u = np.sin(angle_of_x(*turned_grid(turn, di=0.5)))[:, :-1]
            v = np.cos(angle_of_x(*turned_grid(turn, dj=0.5)))[:-1]
            rho, levels = ("eta_rho", "xi_rho"), np.array([[[0]], [[1]]])
            self.write(
                {"s_rho": ([-0.9, -0.1], {}), "eta_rho": 41, "xi_rho": 44,
                 "eta_v": 40, "xi_u": 43},
                {"lon_rho": (lon, EAST, rho), "lat_rho": (lat, NORTH, rho),
                 "u": (u * levels, SPEED, ("s_rho", "eta_rho", "xi_u")),
                 "v": (v * levels, SPEED, ("s_rho", "eta_v", "xi_rho"))})
            shift = self.release({**REGION, "Velocity data/Level": "surface"},
                                 ranks=2)
            self.assert_near(shift, NORTHWARD, 2e-3)
        self.refusal(REGION, "s_rho", "surface")

    def test_indices_are_no_coordinates_and_doubt_is_refused(self):
        lon, lat = turned_grid(0.5)
        self.write({"y": (np.arange(41), {}), "x": (np.arange(44), {})},
                   {"nav_lon": (lon, {}), "nav_lat": (lat, {}),
                    "u": (1e-9, SPEED), "v": (1, SPEED)})
        self.refusal(REGION, "Components")
        self.assert_near(
            self.release({**REGION,
                          "Velocity data/Components": "east and north"}),
            NORTHWARD, 2e-3)

    def release_on_map(self, axes, mapping, angle):
        names = {"u": "x_wind", "v": "y_wind"}
        self.write(axes, {"crs": (0, mapping, ()), **{
            name: (values, {**SPEED, "grid_mapping": "crs",
                            "standard_name": names[name]})
            for name, values in (("u", np.sin(angle)), ("v", np.cos(angle)))}})
        self.assert_near(self.release(REGION), NORTHWARD, 2e-3)

    def test_rotated_pole(self):
        x, y = np.arange(-30, 5, 0.5), np.arange(-5, 30, 0.5)
        a, b = np.radians(np.meshgrid(x, y))
        tilt = np.radians(50)
        forward = np.cos(b) * np.cos(a)
        lat = np.arcsin(np.sin(tilt) * forward + np.cos(tilt) * np.sin(b))
        lon = np.arctan2(np.cos(b) * np.sin(a),
                         np.cos(tilt) * forward - np.sin(tilt) * np.sin(b))
        self.release_on_map(
            {"rlat": (y, {"standard_name": "grid_latitude"}),
             "rlon": (x, {"standard_name": "grid_longitude"})},
            {"grid_mapping_name": "rotated_latitude_longitude",
             "grid_north_pole_latitude": 40.,
             "grid_north_pole_longitude": -150.},
            angle_of_x(30 + np.degrees(lon), np.degrees(lat)))

    def test_polar_stereographic_map(self):
        x, y = np.arange(-4000, 0, 50.), np.arange(-4000, -1000, 50.)
        across, up = np.meshgrid(x, y)
        self.release_on_map(
            {name: (points, {"units": "km", "standard_name":
                             f"projection_{name}_coordinate"})
             for name, points in (("y", y), ("x", x))},
            {"grid_mapping_name": "polar_stereographic",
             "earth_radius": RADIUS,
             "straight_vertical_longitude_from_pole": 45.,
             "latitude_of_projection_origin": 90., "standard_parallel": 60.},
            -np.arctan2(across, -up))

    def test_a_region_across_the_date_line(self):
        lon = np.arange(-180, 180, 2.)
        self.write({"lat": (np.arange(-10, 11.), NORTH), "lon": (lon, EAST)},
                   {"u": (np.where(abs(lon) > 160, 4, np.nan), SPEED),
                    "v": (0, SPEED)})
        shift = self.release(
            {**REGION, "Mesh/Lower corner": "172, -5",
             "Mesh/Upper corner": "188, 5", "Problem/Initial condition":
             "exp(-(lon_deg - 179)^2 - lat_deg^2)"}, ranks=3)
        self.assert_near(shift, [4 * DAY / DEGREE, 0], 2e-3)


if __name__ == "__main__":
    unittest.main()
