#!/usr/bin/python3
"""Sets the solves for modes and periodic states beside runs in time.

A run gets every advantage: of several steps it takes the cheapest that will
do, and it ends as soon as its fit has reached the accuracy for good. Times are
processor seconds, without the start of the program.
"""

import argparse
import resource
import sys
from dataclasses import dataclass
from typing import Callable, Sequence

import numpy as np
from scipy.optimize import least_squares

from measure import OUTPUT, ROOT, Settings, judge, missed, output

COOKBOOKS = ROOT / "parameter_files" / "cookbooks"
DYNAMO = COOKBOOKS / "dynamo_onset.prm"
NO_SEARCH = {"Solver/Onset of": "", "Solver/Onset range": ""}
# It has no symmetry, so it holds some of the leading mode, whichever that is.
SEED = "; ".join(f"exp(sin({a} + 1) + cos({b} - {c} + 2)/2 + sin({c})/3)"
                 for a, b, c in ("yzx", "zxy", "xyz"))
EVOLUTION = {**NO_SEARCH, "Time/Solve for": "evolution",
             "Problem/Initial potential": SEED}

Fit = Callable[[output.Array, output.Array], complex]


def slope(times: output.Array, norms: output.Array) -> complex:
    return complex(np.polyfit(times, np.log(norms), 1)[0])


def oscillation(times: output.Array, norms: output.Array) -> complex:
    def misfit(guess: output.Array) -> output.Array:
        angles, ones = 2 * guess[1] * times, np.ones_like(times)
        parts = np.stack([ones, np.cos(angles), np.sin(angles)], 1)
        parts *= (np.exp(2 * guess[0] * times) / norms**2)[:, None]
        return np.array(parts @ np.linalg.lstsq(parts, ones, None)[0] - 1)

    return complex(*least_squares(misfit, [0, 0.6]).x)


@dataclass(frozen=True)
class Case:
    keys: Settings
    #: Half a unit of the last digit that is wanted of rate and frequency.
    accuracy: complex
    end_time: float
    #: The first one that reaches the accuracy counts.
    steps: Sequence[float]
    fit: Fit = slope


CASES = {
    "roberts": Case({}, 5e-6 + 1j, 60, (0.035, 0.025)),
    "abc": Case({"Mesh/Cells": 3, "Problem/Diffusivity": "1/12",
                 "Problem/Velocity":
                 "sin(z) + cos(y); sin(x) + cos(z); sin(y) + cos(x)"},
                5e-6 + 5e-5j, 120, (0.025,), oscillation),
    "ball": Case({"Mesh/Type": "generator", "Mesh/Generator": "hyper_ball",
                  "Mesh/Periodic directions": "", "Mesh/Cells": 4,
                  "Mesh/Lower corner": -1, "Mesh/Upper corner": 1,
                  "Discretization/Polynomial degree": 5,
                  "Problem/Diffusivity": 1, "Problem/Velocity": "0; 0; 0",
                  "Problem/Fixed boundaries": 0},
                 5e-4 + 1j, 1, (0.05, 0.02))}


def seconds(keys: Settings) -> float:
    """Runs the dynamo's file with these keys."""
    def used(*options: str) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        output.run(DYNAMO, OUTPUT, {**keys, "Output/Field interval": 0},
                   options=("--overwrite", *options))
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    return -used("--print-parameters") + used()


def exponent() -> complex:
    table = output.read_table(OUTPUT / "modes.csv")
    return complex(table["rate"][0], table["frequency"][0])


def is_near(case: Case, found: complex, exact: complex) -> bool:
    return (abs((found - exact).real) <= case.accuracy.real
            and abs((found - exact).imag) <= case.accuracy.imag)


def fitting_seconds(case: Case, exact: complex) -> float:
    """Those of the shortest run whose last 40% give this exponent."""
    for step in case.steps:
        keys = {**EVOLUTION, **case.keys, "Time/Step size": step,
                "Time/Integrator": "explicit", "Output/Diagnostics interval":
                max(1, int(case.end_time / step / 400))}
        whole = seconds({**keys, "Time/End time": case.end_time})
        table = output.read_diagnostics(OUTPUT)
        times, norms = table["time"], table["l2_norm"]
        shortest = None
        for end in case.end_time * np.linspace(1, 0.2, 41):
            late = (times >= 0.6 * end) & (times <= end)
            found = case.fit(times[late], norms[late])
            if not is_near(case, found, exact):
                break
            shortest = float(end)
        print(f"  steps of {step}: " + (f"enough at t = {shortest:.3g}"
              if shortest else f"off by {found - exact:.1e}"), flush=True)
        if shortest:
            return seconds({**keys, "Time/End time": shortest})
    return whole


def race(name: str, case: Case) -> None:
    keys = {**NO_SEARCH, **case.keys}
    by_default, exact = seconds(keys), exponent()
    print(f"{name}: {exact:.7f} in {by_default:.2f} s", flush=True)
    for residual in (1e-6, 1e-7, 1e-8):
        solving = seconds({**keys, "Solver/Final residual": residual})
        if is_near(case, exponent(), exact):
            break
    fitting = fitting_seconds(case, exact)
    print(f"  {solving:.2f} s to a residual of {residual}, "
          f"and {fitting:.2f} s for the run")
    judge(f"{name}: the run over the solve", fitting / solving, 5, False)


def onset() -> None:
    """A secant search from the same range needs runs at four values."""
    solving = seconds({"Solver/Final residual": 1e-7})
    found = output.read_summary(OUTPUT)["onset"]
    tried = output.read_table(OUTPUT / "onset.csv")
    rise = tried["rate"][-2] / (tried["value"][-2] - found)
    print(f"onset: {found:.6f} in {solving:.2f} s, "
          f"from {len(tried['value'])} values", flush=True)
    fitting = fitting_seconds(
        Case({"Problem/Constants": f"Rm = {found}"}, 5e-4 * rise + 1j, 60,
             (0.06, 0.05)), 0)
    print(f"  {fitting:.2f} s for each run")
    judge("onset: four runs over the search", 4 * fitting / solving, 5, False)


def periodic() -> None:
    file = COOKBOOKS / "seasonal_gyres.prm"
    output.run(file, OUTPUT, {"Solver/Final residual": 1e-8})
    summary = output.read_summary(OUTPUT)
    periods = summary["iterations"]

    def change(period: int) -> float:
        first, last = (output.read_snapshot(OUTPUT, 10 * n).values
                       for n in (period - 1, period))
        return float(np.linalg.norm(last - first) / np.linalg.norm(last))

    judge(f"periodic: change in one more period, after {periods}", change(1),
          1e-8, True)
    output.run(file, OUTPUT, {
        "Time/Solve for": "evolution", "Discretization/Limiter": "none",
        "Time/End time": 6000, "Time/Step size": 10 / summary["steps"],
        "Time/Integrator": "explicit", "Output/Field interval": 10})
    needed = next(n for n in range(2, 601) if change(n) <= 1e-8)
    judge(f"periodic: {needed} plain periods over those", needed / periods, 10,
          False)


def main() -> int:
    parts = [*CASES, "onset", "periodic"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for name in parser.parse_args().only:
        if name in CASES:
            race(name, CASES[name])
        else:
            {"onset": onset, "periodic": periodic}[name]()
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
