#!/usr/bin/python3
"""Added velocities, and scalars in flows that converge."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from oceans import Ocean  # noqa: E402
from runs import (DAY, DEGREE, EAST, LON_LAT, NO_FILE, NORTH,  # noqa: E402
                  REGION, SPEED, tracers)

SCALARS = {"Tracers/Kind": "scalar"}


def added(**described):
    return {"Added velocities/Names": ", ".join(described), **{
        f"Added velocities/{name}/{key}": value
        for name, keys in described.items() for key, value in keys.items()}}


class AddedVelocities(Ocean):
    def test_drift_by_current_and_wind(self):
        # The wind's records lie on another grid, and it rises to 20 m/s.
        self.write({"time": ([0, 1, 3], {"units": "hours since 2020-01-01"}),
                    "y": ([-1e4, 3e4], {"units": "m"}),
                    "x": ([-1e4, 0, 3e4], {"units": "m"})},
                   {"u10": (np.reshape([0, 2e3, 2e3], (3, 1, 1)),
                            {"units": "cm s-1"}),
                    "v10": (0, SPEED)}, "wind.nc")
        exact = ("exp(-((x - 6e3 - 0.2*t - (t < 3600 ? t^2/12000 : "
                 "0.6*t - 1080))^2 + (y - 8e3 - 1e3*sin(t/5e3))^2)/3e6)")
        keys = {
            "Problem/Initial condition": exact, "Time/End time": 9000,
            "Problem/Exact solution": exact, **added(
                wind={"File": "wind.nc", "Factor": 0.03},
                waves={"Velocity": "0; 0.2*cos(t/5e3)"})}
        box = {**NO_FILE, "Problem/Velocity": "0.2; 0",
               "Mesh/Lower corner": "0, 0", "Mesh/Upper corner": "2e4, 2e4",
               "Discretization/Polynomial degree": 2}
        for is_box in (False, True):
            errors = []
            for n in (16, 32):
                self.write_ocean((n, n), (2e4, 2e4), 0.2)
                table = self.solve(
                    {**keys, **box, "Mesh/Cells": n} if is_box else keys)
                self.assert_budget_closes(table)
                errors.append(table["l2_error"][-1] / table["l2_norm"][0])
            self.assert_orders(errors, 2.5)
            self.assertLess(errors[-1], 2e-3)

    def test_eastward_and_northward_on_a_sphere(self):
        self.write({"lat": (np.arange(64, 56, -0.25), NORTH),
                    "lon": (np.arange(0, 12, 0.5), EAST)},
                   {"u": (0, SPEED), "v": (0.1, SPEED)})
        self.write(LON_LAT, {"u10": (10, SPEED), "v10": (0, SPEED)}, "wind.nc")
        self.solve({
            "Problem/Initial condition": REGION["Problem/Initial condition"],
            "Time/End time": DAY, **added(
                wind={"File": "wind.nc", "Factor": 0.03},
                waves={"Velocity": "0; 0.1"})})
        values, area, lon, lat = self.fields("density", "cell_area", "lon",
                                             "lat")
        first, last = ([np.average(x, weights=mass) for x in (lon / 2, lat)]
                       for mass in values * area)
        self.assert_near(np.subtract(last, first) * DEGREE / DAY, [0.3, 0.2],
                         2e-3)

    def test_levels_take_their_share_and_coasts_stay_closed(self):
        self.write_ocean((20, 1, 4), (2e4, 1e3), 0, depth=40,
                         wet=lambda x, y, t: x + 0*y < 19e3)
        keys = {"Problem/Initial condition": "exp(-((x - 6e3)/1500)^2)",
                "Time/End time": 1e4}
        for depth, shares in (("", [0, 0, 0, 1]),
                              (10, np.diff(np.exp(np.arange(-4, 1))))):
            self.solve({**keys, **added(
                wind={"Velocity": "0.5; 0", "Depth": depth})})
            values, x = self.fields("density", "x")
            centres = (values[:, :, 0] @ x) / values[:, :, 0].sum(-1)
            self.assert_near((centres[1] - centres[0]) / 5e3, shares, 1e-3)
        table = self.solve({**keys, "Time/End time": 1e5,
                            **added(wind={"Velocity": "0.5; 0"})})
        self.assert_near(table["mass"] / table["mass"][0], 1, 1e-13)
        top = self.fields("density")[:, -1, 0]
        self.assert_near(top[1, 18] / top[0].sum(), 1, 1e-9)

    def test_refusals_name_the_key_and_the_cause(self):
        self.write_ocean((2, 2), (1e3, 1e3), 0)
        for keys, *parts in (
                (added(w={}), "Names", "a Velocity or a File"),
                (added(w={"Velocity": "1; 0", "Depth": 1}), "no levels"),
                (added(w={"File": "data.nc", "Variables": "a, b"}),
                 "Added velocities/w/Variables")):
            self.refusal(keys, *parts)


class Scalars(Ocean):
    def test_values_follow_a_flow_that_converges(self):
        exact = "exp(-((x - 1e4)*exp(t/1e4)/4e3)^2)"
        errors = []
        for n in (20, 40):
            self.write_ocean((n, 1), (2e4, 1e3),
                             lambda x, y, z, t: (1e4 - x) / 1e4)
            table = self.solve({
                **SCALARS, "Time/End time": 8e3, "Time/Step size": 16e3 / n,
                **tracers(a=dict(start=exact, inflow=exact, exact=exact))})
            self.assert_budget_closes(table, "a")
            errors.append(table["a.l1_error"][-1])
        self.assert_orders(errors, 1.8)

    def test_bounds_and_a_uniform_value_last_in_rough_flows(self):
        for dim, limiter in ((2, "auto"), (2, "none"), (3, "local")):
            self.write_random_ocean(np.random.default_rng(dim), dim)
            table = self.solve({
                **SCALARS, "Time/End time": 12000,
                "Discretization/Limiter": limiter,
                **added(wind={"Velocity": "0.4; sin(x/1e3)"}), **tracers(
                    one=dict(start=1, inflow=1),
                    age=dict(source=1, inflow="t"),
                    step=dict(start="2 + (x < 4e3)", inflow=2))})
            self.assert_near([table["one.min"], table["one.max"]], 1, 1e-12)
            self.assert_near(self.fields("age")[-1].max() / 12000, 1, 0.03)
            self.assert_budget_closes(table, "step")
            if limiter != "none":
                self.assert_near([table["step.min"], table["step.max"]], 2.5,
                                 0.5 + 1e-12)


if __name__ == "__main__":
    unittest.main()
