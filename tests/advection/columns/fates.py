#!/usr/bin/python3
"""Settling, deposition and fluxes through boundaries on a model's own grid."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
from oceans import Ocean  # noqa: E402
from runs import RATIOS, RESUME, tracers  # noqa: E402

SETTLING = "Settling velocity"


class Column(Ocean):
    """In one column of 100 m and 1 km², whose levels thicken downward."""

    def study(self, levels, end_time, power=1, **described):
        """The last row for each number of levels."""
        rows = []
        for n in levels:
            self.write_ocean((1, 1, n), (1e3, 1e3), 0,
                             faces=-np.linspace(1, 0, n + 1)**1.3)
            table = self.solve({"Time/End time": end_time,
                                "Time/Step size": end_time / n**power,
                                **tracers(**described)})
            for name in described:
                self.assert_budget_closes(table, name)
                self.assertGreaterEqual(table[f"{name}.min"].min(), 0)
            rows.append({key: column[-1] for key, column in table.items()})
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}

    def test_clouds_sink_rise_and_spread_at_third_order(self):
        def cloud(height, speed, kappa):
            spread = f"(64 + 4*{kappa}*t)"
            exact = (f"8/sqrt({spread})"
                     f" * exp(-(height + {height} + {speed}*t)^2/{spread})")
            return {"start": exact, "exact": exact, SETTLING: speed,
                    "Diffusivity": f"0; {kappa}"}

        found = self.study((32, 64), 3e4, sinks=cloud(35, 1e-3, 0),
                           rises=cloud(65, -1e-3, 0),
                           spreads=cloud(45, 2e-4, 4e-4),
                           between=cloud(35, 1e-3, 3e-4))
        for name in ("sinks", "rises", "spreads", "between"):
            errors = found[f"{name}.l1_error"] / found[f"{name}.mass"]
            self.assertLess(errors[-1], 0.002)
            self.assert_orders(errors, 2.7)

    def test_balances_with_mixing_hold_in_long_steps(self):
        def balance(exact, **keys):
            return {"start": 1, "exact": exact, "Diffusivity": "0; 0.02",
                    **keys}

        # Each step would take a grain through the column a hundred times.
        found = self.study(
            (8, 16), 8e7,
            oil=balance("5*exp(height/20) / (1 - exp(-5))",
                        **{SETTLING: -1e-3}),
            silt=balance("1 - 0.5*exp(-(height + 100)/20)", **{
                SETTLING: 1e-3, "Flux by boundary/top": 1e-3,
                "Deposition/bottom": 1e-3}),
            gas=balance("2 + (height + 100)/100", **{
                "Flux by boundary/top": 3.2e-3, "Deposition/top": 1e-3,
                "Deposition/bottom": 1e-4}))
        for name in ("oil", "silt"):
            self.assertLess(found[f"{name}.l1_error"].max(), 1e-5 * 1e8)
        self.assertLess(found["gas.l1_error"].max(), 1e-9 * 1e8)
        self.assertEqual(found["oil.mass_deposited"].max(), 0)

    def test_what_reaches_the_bottom_is_deposited(self):
        found = self.study(
            (8,), 3e4, slow={"start": 1, SETTLING: 1e-3},
            fast={"start": 1, SETTLING: 10},
            caught={"start": 1, SETTLING: -1e-3, "Deposition/top": 1},
            floats={"start": 1, SETTLING: -1})
        for name, share in (("slow", 0.3), ("fast", 1), ("floats", 0)):
            self.assert_near(found[f"{name}.mass_deposited"] / 1e8, share,
                             1e-9)
            self.assert_near(self.fields(f"{name}_deposited")[-1] / 1e8,
                             share, 1e-9)
        self.assert_near(self.fields("floats")[-1, :-1], 0, 1e-9)

    def test_decay_against_an_absorbing_bottom(self):
        # With k = pi/400, the speed is kappa k tan(100 k). Mixing this strong
        # is of first order in time, so the steps fall with the square.
        mode = "cos(pi*height/400) * exp(-0.1*(pi/400)^2*t)"
        found = self.study((4, 8), 1e5, 2, a={
            "start": mode, "exact": mode, "Diffusivity": "0; 0.1",
            "Deposition/bottom": "0.1*pi/400"})
        self.assert_orders(found["a.l2_error"], 1.8)


class Coast(Ocean):
    def test_decay_against_absorbing_walls(self):
        def mode(k, **keys):
            exact = f"cos({k}*x) * exp(-100*({k})^2*t)"
            return {"start": exact, "exact": exact, **keys}

        errors = []
        for n in (5, 10):
            self.write_ocean((n, 1), (1e4, 1e4), 0)
            table = self.solve({
                "Problem/Diffusivity": 100, "Time/End time": 4e5, **tracers(
                    a=mode("pi/4e4", **{"Deposition/east": "100*pi/4e4"}),
                    b=mode("pi/2e4", **{"Deposition/east": 1e6}))})
            errors.append([table[f"{name}.l2_error"][-1] for name in "ab"])
            self.assert_budget_closes(table, "b")
            self.assertEqual(self.fields("b_deposited")[-1, 0, :-1].max(), 0)
        self.assert_orders(errors, 1.8)
        self.assertLess(np.max(errors[-1]), 1e-3 * 1e4)

    def test_fluxes_enter_through_the_area_of_their_boundary(self):
        self.write_ocean((3, 3, 2), (3e3, 6e3), 0, wet=lambda x, y, t: (
            abs(x - 1500) + abs(y - 3000) > 1))
        table = self.solve({"Time/End time": 10, **tracers(**{
            name: {f"Flux by boundary/{name}": "2*t"}
            for name in ("coast", "top", "bottom", "west")})})
        for name, area in (("coast", 6e5), ("top", 16e6), ("bottom", 16e6),
                           ("west", 6e5)):
            self.assert_near(table[f"{name}.mass"][-1] / area, 100, 1e-11)
            self.assert_budget_closes(table, name)

    def test_budgets_and_maps_on_any_ranks_and_across_a_restart(self):
        self.write_random_ocean(np.random.default_rng(4), 3)
        keys = {
            "Problem/Initial condition": "x < 5e3", "Time/End time": 7000,
            "Problem/Diffusivity file": "data.nc", "Time/Step size": 500,
            "Problem/Deposition/coast": "0.01*(1 + sin(y/900 + t/1e3))",
            "Output/Checkpoint interval": 100, "Output/Field interval": 3500,
            "Added velocities/Names": "wind",
            "Added velocities/wind/Velocity": "0.3*cos(t/2e3); 0.2",
            "Added velocities/wind/Depth": 5, **tracers(
                plain=dict(start=1),
                silt={"start": "height > -9", "inflow": 1,
                      SETTLING: "0.01*sin(height/7 + x/2e3)",
                      "Flux by boundary/top": 1e-4, "Deposition/top": 1e-3,
                      "Flux by boundary/coast": 1e-4})}
        table = self.solve(keys)
        maps = self.fields("density_deposited", "silt_deposited")
        for prefix, name, found in zip(("", "silt."), (None, "silt"), maps):
            self.assert_budget_closes(table, name)
            self.assertGreaterEqual(table[prefix + "min"].min(), 0)
            self.assertGreaterEqual(found.min(), 0)
            self.assert_near(
                found[-1].sum() / table[prefix + "mass_deposited"][-1], 1,
                1e-13)
        self.assert_budget_closes(table, "plain")

        self.solve({**keys, "Time/End time": 3500}, ranks=3)
        self.assert_same(self.solve(keys, ranks=2, **RESUME), table, 1e-12)
        self.assert_near(self.fields("silt_deposited") / maps[1].max(),
                         maps[1] / maps[1].max(), 1e-12)

    def test_refusals_name_the_key_and_the_cause(self):
        self.write_ocean((2, 2), (1e3, 1e3), 0)
        coast = "Problem/Deposition/coast"
        for keys, *parts in (
                ({f"Problem/{SETTLING}": 1}, SETTLING, "one level"),
                ({"Problem/Deposition/top": 1}, "Deposition/top", "coast"),
                ({"Problem/Deposition/east": -1}, "east", "negative"),
                ({coast: 1, **RATIOS, **tracers(a={})}, coast, "carrier")):
            self.refusal(keys, *parts)


if __name__ == "__main__":
    unittest.main()
