#!/usr/bin/python3
"""The remap on a model's own grid, against exact solutions and identities."""

import itertools
import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from oceans import UNIFORM, Ocean  # noqa: E402
from runs import RATIOS, RESUME, UNLIMITED, output, tracers  # noqa: E402

PATCH = {"Problem/Initial condition": "abs(x - 5e3) < 2500 && y > 2200",
         "Time/End time": 12000}


class Accuracy(Ocean):
    def test_level_flow_over_a_seamount_converges(self):
        errors = []
        for degree, n in itertools.product((1, 2), (1, 2, 4)):
            self.write_ocean(
                (50 * n, 1, 10 * n), (1e5, 1e3),
                lambda x, y, z, t: 0.5 / (1 + np.exp(-(z + 85) / 5)),
                depth=lambda x, y, t: 200 - 100 * np.exp(-(x/6e3 - 50/6)**2))
            self.solve({"Discretization/Polynomial degree": degree,
                        "Time/End time": 1e5, "Problem/Initial condition":
                        "exp(-((x - 25e3)/6e3)^2 - ((height + 35)/10)^2)"})
            first, last = self.fields("density")
            errors.append(np.linalg.norm(last - np.roll(first, 25 * n, -1))
                          / np.linalg.norm(first))
        print(np.reshape(errors, (2, 3)).T)
        self.assertLess(errors[4], 0.02)
        self.assert_orders(errors[1:3], 2)
        self.assert_orders(errors[3:], 2)

    def test_surface_flow_that_converges_is_of_second_order(self):
        # The density at the rate r = 1e-4 t/5000 grows by exp(2 R), R = ∫ r.
        errors, grown = [], "exp(1e-8*t^2)"
        for n in (12, 24):
            self.write_ocean(
                (n, n), (1e4, 1e4), times=[0, 5000],
                u=lambda x, y, z, t: 2e-8 * t * (5e3 - x),
                v=lambda x, y, z, t: 2e-8 * t * (5e3 - y))
            hill = (f"{grown}^2 * exp(-({grown}/1500)^2"
                    " * ((x - 5e3)^2 + (y - 5e3)^2))")
            errors.append(self.solve({
                "Problem/Initial condition": hill, "Time/End time": 5000,
                "Problem/Exact solution": hill,
                "Time/Step size": 12000 / n})["l2_error"][-1])
        self.assert_orders(errors, 1.9)

    def test_each_degree_moves_its_polynomials_exactly(self):
        self.write_ocean((14, 3, 2), (14e3, 3e3), 0.37)
        for degree in range(6):
            wave = f"(1 + (x - 0.37*t)/1e4)^{degree} * (1 - height/100)"
            self.solve({"Discretization/Polynomial degree": degree,
                        "Problem/Initial condition": wave,
                        "Time/End time": 2000})
            # Clean water has entered the first cells.
            edges = 1 + (np.arange(3, 15) * 1e3 - 740) / 1e4
            means = np.diff(edges**(degree + 1)) / 0.1 / (degree + 1)
            self.assert_near(self.fields("density")[1, 1, 1, 3:],
                             1.25 * means, 1e-11)

    def test_thin_layers_do_not_shorten_the_step(self):
        steps = []
        for thin in (0.2, 1e-5):
            self.write_ocean(
                (12, 1, 3), (12e3, 1e3),
                lambda x, y, z, t: np.sin(np.pi * x / 12e3) * (z / 50 + 1),
                faces=np.array([-1, -0.5 - thin, -0.5 + thin, 0]))
            table = self.solve({**UNIFORM, "Time/End time": 3e4})
            self.assert_near([table["min"], table["max"]], 1, 1e-11)
            steps.append(table["step"][-1])
        self.assertLessEqual(steps[1], steps[0])

    def test_backward_run_goes_upstream(self):
        self.write_ocean((30, 2, 2), (3e4, 2e3), times=[0, 1e4],
                         u=lambda x, y, z, t: t / 1e4)
        self.solve({"Problem/Initial condition": "exp(-((x - 2e4)/2e3)^2)",
                    "Time/End time": 1e4, "Time/Direction": "backward"})
        density, x = self.fields("density", "x")
        self.assert_near((density[1] * x).sum() / density[1].sum(), 15e3, 0.1)

    def test_narrow_release_has_its_mass(self):
        self.write_ocean((5, 4, 3), (5e3, 4e3), 0.1)
        table = self.solve({
            "Time/End time": 100, "Problem/Initial condition":
            "exp(-((x - 1234)^2 + (y - 2111)^2)/20^2 - ((height + 41)/0.5)^2)",
            "Problem/Source":
            "hypot(x - 3300, y - 800) < 15 && abs(height + 70) < 2"})
        self.assert_near(table["mass"][0] / (np.pi**1.5 * 200), 1, 1e-3)
        self.assert_near(table["mass_produced"][-1] / (np.pi * 9e4), 1, 0.01)


class Invariants(Ocean):
    def test_uniform_stays_uniform_and_volumes_are_the_models(self):
        for seed in range(3):
            self.write_random_ocean(np.random.default_rng(seed), 3)
            table = self.solve({
                **UNIFORM, "Time/End time": 12000,
                "Output/Field interval": 5000,
                "Discretization/Polynomial degree": seed + 1})
            self.assert_near([table["min"], table["max"]], 1, 1e-11)
            self.assert_budget_closes(table)
            volume, x, y = self.fields("cell_volume", "x", "y")
            columns = volume.sum(axis=1) / 1e6
            tide = 2 * np.sin(x / 3e3 + y[:, None] / 2e3 + np.reshape(
                [0, 3], (2, 1, 1)))
            # A pond between islands cannot follow the tide.
            off = np.abs(columns[-1] - columns[0] - tide[1] + tide[0])
            self.assertLess(np.median(off[columns[0] > 0]), 1e-12)

    def test_closed_basin_keeps_its_mass_though_its_records_do_not(self):
        self.write_ocean(
            (8, 3, 2), (8e3, 3e3), times=np.arange(5) * 1e3,
            u=lambda x, y, z, t: 0.1 * np.sin(np.pi * x / 8e3).round(9),
            zeta=lambda x, y, t: 0.3 * np.cos(np.pi * x / 8e3 + t / 900))
        table = self.solve({"Problem/Initial condition": 1,
                            "Time/End time": 4000})
        self.assert_near([table["min"], table["max"]], 1, 1e-12)
        self.assert_near(table["mass"] / table["mass"][0], 1, 1e-14)

    def test_projection_frees_a_surface_flow_of_divergence(self):
        self.write_random_ocean(np.random.default_rng(3), 2)
        table = self.solve({**UNIFORM, "Time/End time": 12000,
                            "Problem/Solenoidal projection": "true"})
        self.assert_near([table["min"], table["max"]], 1, 1e-12)
        self.assertGreater(table["mass_entered"][-1], table["mass"][0] / 20)

    def test_beach_falls_dry_and_floods(self):
        self.write_ocean(
            (12, 2, 3), (1200, 200), times=np.arange(13) * 3600.,
            u=lambda x, y, z, t: 0.02 * np.sin(t / 6900) * (x / 1200 - 1),
            depth=lambda x, y, t: 3 - x / 400 + 0*y,
            zeta=lambda x, y, t: 1.5 * np.cos(t / 6900) + 0*x)
        table = self.solve({
            **UNIFORM, "Time/End time": 43200, "Output/Field interval": 21600,
            **tracers(dye=dict(start="x > 700"))})
        self.assert_near([table["min"], table["max"]], 1, 1e-10)
        self.assertLess(self.fields("cell_volume")[1, :, :, -4:].max(), 1.1)
        self.assertGreaterEqual(table["dye.min"].min(), 0)
        self.assert_budget_closes(table, "dye")

    def test_no_step_raises_the_norm(self):
        self.write_random_ocean(np.random.default_rng(4), 3)
        norms = self.solve({**PATCH, **UNLIMITED})["l2_norm"]
        self.assertLess(np.diff(norms).max(), 0)

    def test_limiters_keep_bounds_and_mass(self):
        for dim in (2, 3):
            self.write_random_ocean(np.random.default_rng(5), dim)
            self.assertLess(self.solve({**PATCH, **UNLIMITED})["min"].min(),
                            -0.02)
            for limiter in ("auto", "bounds", "local"):
                table = self.solve({**PATCH, "Problem/Inflow values": 0.5,
                                    "Discretization/Limiter": limiter})
                self.assertGreaterEqual(table["min"].min(), 0)
                self.assert_budget_closes(table)
                if dim == 3 and limiter != "auto":
                    self.assertLessEqual(table["max"].max(), 1 + 1e-13)

    def test_local_limiter_makes_no_ripples_between_the_bounds(self):
        self.write_ocean((40, 1), (4e4, 1e3), 0.5)
        steps = {"Problem/Initial condition": "(x > 5e3) + (x > 15e3)",
                 "Time/End time": 2e4}
        falls = {}
        for limiter in ("bounds", "local"):
            self.solve({**steps, "Discretization/Limiter": limiter})
            falls[limiter] = -np.diff(self.fields("density")[1]).min()
        self.assertGreater(falls["bounds"], 1e-4)
        self.assertLess(falls["local"], falls["bounds"] / 10)

    def test_negative_data_are_not_limited(self):
        self.write_ocean((12, 2), (12e3, 2e3), 0.5)
        keys = {"Problem/Initial condition": "x > 5e3", "Time/End time": 4000}
        for more in ({"Problem/Inflow values": -1}, {"Problem/Source": -1e-3},
                     {"Problem/Initial condition": "-(x > 5e3)"}):
            table = self.solve({**keys, **more})
            self.assertLess(table["min"][-1], -0.9)
            self.assert_budget_closes(table)

    def test_mixing_ratios_in_a_flow_that_converges(self):
        self.write_ocean(
            (12, 9), (12e3, 9e3), lambda x, y, z, t: 0.2 + 0.1*np.sin(x / 1e3),
            lambda x, y, z, t: 0.1 * np.cos(y / 800 + x / 2e3))
        table = self.solve({
            **UNIFORM, **RATIOS, "Time/End time": 8000,
            "Discretization/Limiter": "bounds", "Problem/Diffusivity": 5,
            **tracers(same=dict(start=3, inflow=3),
                      disc=dict(start="hypot(x - 5e3, y - 4e3) < 2e3"))})
        self.assertGreater(table["max"][-1], 1.5)
        self.assert_near([table["same.min"], table["same.max"]], 3, 1e-12)
        self.assert_near([table["disc.min"], table["disc.max"]], 0.5,
                         0.5 + 1e-12)
        self.assert_budget_closes(table, "disc")

    def test_wake_fades_without_underflow(self):
        self.write_ocean((6, 2, 2), (6e3, 2e3), lambda x, y, z, t: y < 1e3)
        table = self.solve({"Problem/Initial condition": "1 + x/1e3",
                            "Time/End time": 2e6})
        self.assert_near(table["mass"][-1] / table["mass"][0], 0.5, 1e-13)

    def test_far_tracer_changes_nothing_where_strips_sleep(self):
        self.write_ocean((90, 60), (9e4, 6e4), 0.5,
                         lambda x, y, z, t: 0.3 * np.sin(x / 9e3))
        keys = {"Problem/Initial condition": "hypot(x - 2e4, y - 3e4) < 2e3",
                "Time/End time": 4e4}
        self.solve(keys)
        alone = self.fields("density")
        self.solve({**keys, **tracers(everywhere=dict(start=1))})
        self.assert_near(alone, self.fields("density"), 1e-15)


class Ranks(Ocean):
    KEYS = {**PATCH, "Problem/Inflow values": "0.5 + 0.2*sin(t/1e3)",
            "Problem/Diffusivity": "20; 1e-3",
            "Problem/Diffusivity file": "data.nc",
            "Output/Stations": "a: 5000, 3000, -4; b: 8200, 1700, 0",
            "Output/Field interval": 5000,
            **tracers(a=dict(source="1e-4*(density - a) + 1e-5*(x < 3e3)"))}

    def results(self, keys, **options):
        table = self.solve({**self.KEYS, **keys}, **options)
        stations = np.loadtxt(self.out / "stations.csv", delimiter=",",
                              skiprows=1)
        return table, stations, np.array(self.fields("density", "a"))

    def test_results_are_those_of_one_rank(self):
        self.write_random_ocean(np.random.default_rng(6), 3)
        alone, *arrays = self.results({})
        for ranks in (2, 5):
            table, *others = self.results({}, ranks=ranks)
            self.assert_same(table, alone, 1e-12)
            for ours, theirs in zip(others, arrays):
                self.assert_near(ours, theirs, 1e-12 * np.abs(theirs).max())

    def test_more_ranks_than_columns(self):
        self.write_ocean((2, 1, 3), (2e3, 1e3), lambda x, y, z, t: x / 1e4)
        table = self.solve({**UNIFORM, "Time/End time": 5000}, ranks=3)
        self.assert_near([table["min"], table["max"]], 1, 1e-13)

    def test_resumed_run_is_the_unbroken_one(self):
        self.write_random_ocean(np.random.default_rng(6), 3)
        # With walls, the volumes have factors that a checkpoint has to keep.
        keys = {"Problem/Walls": "west, east, south, north",
                "Problem/Inflow values": "", "Time/Step size": 500,
                "Output/Checkpoint interval": 100}
        whole, _, fields = self.results(keys)
        self.results({**keys, "Time/End time": 5000}, ranks=2)
        self.results({**keys, "Time/End time": 10000}, ranks=3, **RESUME)
        table, _, resumed = self.results(keys, **RESUME)
        self.assert_same(table, whole, 1e-12)
        self.assert_near(resumed, fields, 1e-12)


class Output(Ocean):
    def test_files_and_stations_have_the_true_depths(self):
        self.write_ocean((6, 4, 5), (6e3, 4e3), 0, zeta=1.5,
                         depth=lambda x, y, t: 50 + x / 100 + 0*y)
        self.solve({"Problem/Initial condition": "height + y/100",
                    "Output/Field format": "netcdf, vtu",
                    "Output/Stations": "deep: 4321, 1234, -77"})
        density, height, x, y = self.fields("density", "height", "x", "y")
        self.assert_near(height[0, 0], 1.5 - 0.9 * (51.5 + x / 100), 1e-12)
        self.assert_near(density[1], height + y[:, None] / 100, 1e-11)
        self.assert_near(np.loadtxt(self.out / "stations.csv", delimiter=",",
                                    skiprows=1)[-1, 1], -77 + 12.34, 1e-6)
        points = output.read_snapshot(self.out, None, "density").points
        self.assert_near([points[..., 2].min(), points[..., 2].max()],
                         [-105, 1.5], 1e-11)

    def test_keys_without_a_meaning_are_refused(self):
        self.write_ocean((3, 3, 2), (3e3, 3e3), 0.1)
        for key, value, cause in (
                ("Discretization/Form", "scalar", "Mesh/Type"),
                ("Mesh/Adaptive refinements", 1, "own grid"),
                ("Discretization/Polynomial degree", 6, "at most 5"),
                ("Output/Stations", "a: 500, 500, -120", "from -100 to 0"),
                ("Output/Stations", "a: 9e3, 500, -1", "outside the grid")):
            self.refusal({key: value}, key, cause)
        self.refusal({"Problem/Velocity file": "", "Time/Integrator": "remap"},
                     "Mesh/Type = data")


class Shore(Ocean):
    def setUp(self):
        super().setUp()
        self.write_ocean((40, 30, 2), (4e4, 3e4), 0,
                         wet=lambda x, y, t: x < 3e4 + 0*y)

    def test_a_small_release_keeps_what_it_has_on_land(self):
        peak = "exp(-((x - 29500)^2 + (y - 15e3)^2)/1e6)"
        table = self.solve({
            "Problem/Initial condition": peak, "Time/End time": 10, **tracers(
                ashore={"source": "hypot(x - 31500, y - 9e3) < 200"},
                band={"start": "abs(y - 15e3) < 3e3"})}, ranks=3)
        self.assert_near(table["mass"] / (100 * np.pi * 1e6), 1, 1e-4)
        self.assert_near(table["ashore.mass"][-1] / (1e3 * np.pi * 4e4), 1,
                         2e-3)
        self.assertEqual(self.fields("ashore")[-1, :, :, :29].max(), 0)
        self.assert_near(table["band.max"], 1, 1e-12)

    def test_one_far_inland_is_refused(self):
        self.refusal({"Problem/Initial condition":
                      "exp(-((x - 36e3)^2 + (y - 15e3)^2)/1e6)"},
                     "Initial condition", "model's land")


if __name__ == "__main__":
    unittest.main()
