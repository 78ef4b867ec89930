#!/usr/bin/python3
"""Measures the limiter on LeVeque's rotation, a smooth wave and a channel.

It prints the table of doc/verification.md, and fails if a claim does not hold.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

ROTATION = output.ROOT / "parameter_files/cookbooks/leveque_rotation.prm"
UNLIMITED = {"Discretization/Limiter": "none",
             "Output/Field values": "sub-cell means"}
CELLS = 32
SPEED = 0.5 ** 0.5  # in the corners


def gauss_steps(width: float, stages: int) -> dict[str, object]:
    """The settings for a Courant number of 5 on this width."""
    return {"Time/Integrator": "gauss", "Time/Stages": stages,
            "Time/Step size": 5 * width / SPEED}


def l1_change(directory: Path) -> float:
    """The L1 distance between the first and the last sub-cell means."""
    first = output.read_snapshot(directory, 0)
    last = output.read_snapshot(directory)
    sides = first.points[:, 1:, 1:] - first.points[:, :-1, :-1]
    change = np.abs(last.values - first.values)[..., 0]
    return float((change * sides[..., 0] * sides[..., 1]).sum())


def rotation(name: str, settings: dict[str, object], directory: Path,
             largest_error: float = np.inf) -> bool:
    """Prints a row, and returns whether bounds, mass and error are kept."""
    table = output.read_diagnostics(output.run(ROTATION, directory, settings))
    low, excess = table["min"].min(), table["max"].max() - 1
    drift = np.abs(table["mass"] / table["mass"][0] - 1).max()
    error = l1_change(directory)
    print(f"| {name} | {table['step'][-1]:.0f} | {low:.2g} | {excess:.1e} "
          f"| {error:.2e} | {drift:.0e} |", flush=True)
    return bool(low >= 0 and excess <= 1e-14 and drift <= 1e-13
                and error <= largest_error)


def smooth_wave(directory: Path) -> bool:
    """Whether bounds of 0 and 1 leave a wave between them as it is."""
    wave = {"Problem/Stream function": "y - x/2", "Mesh/Cells": 8,
            "Problem/Initial condition": "(2 + sin(2*pi*x)*sin(2*pi*y)) / 4",
            "Discretization/Lower bound": 0, "Discretization/Upper bound": 1,
            "Time/Integrator": "explicit",
            "Time/Step size": 0.005, "Time/End time": 2}
    limited, plain = (
        output.read_snapshot(output.run(ROTATION, directory, wave | extra))
        for extra in ({}, UNLIMITED | {"Discretization/Lower bound": "",
                                       "Discretization/Upper bound": ""}))
    change = np.abs(limited.values - plain.values).max()
    print(f"The limiter changes the smooth wave by {change:.0e}.")
    return bool(change <= 1e-13)


def stays_quiet(directory: Path) -> bool:
    """Whether automatic steps leave no noise in a mesh's smallest cells."""
    table = output.read_diagnostics(output.run(
        ROTATION.with_name("channel.prm"), directory,
        {"Discretization/Limiter": "bounds", "Discretization/Upper bound": 100,
         "Time/End time": 6, "Output/Diagnostics interval": 1}))
    print(f"With only a lower bound, the channel's dye reaches "
          f"{table['max'].max():.2f}.")
    return bool(table["max"].max() < 1.1)


def draw(limited: Path, unlimited: Path, picture: Path) -> None:
    """Both results, with what lies outside the bounds in red."""
    import mimetic_plot as plot
    from matplotlib import colormaps
    figure = plot.draw_panels(
        [output.read_snapshot(limited, 0), output.read_snapshot(unlimited),
         output.read_snapshot(limited)], limits=(-1e-3, 1 + 1e-3))
    colors = colormaps["Blues"].with_extremes(under="tomato", over="darkred")
    for axes, title in zip(figure.axes, ("start", "one turn, no limiter",
                                         "one turn, bounds")):
        axes.collections[0].set_cmap(colors)
        axes.set_title(title)
    plot.save(figure, picture)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true",
                        help="the rotation only as the cookbook has it")
    parser.add_argument("--picture", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        print("| run | steps | least mean | largest mean − 1 | L1 error "
              "| relative drift of mass |\n|---|---|---|---|---|---|")
        holds = [rotation("explicit, bounds", {}, work / "limited", 1e-2)]
        if not options.quick:
            rotation("explicit, no limiter", UNLIMITED, work / "plain")
            for label, settings in (
                    ("3 stages, 5 sub-cells", gauss_steps(0.25 / CELLS, 3)),
                    ("8 stages, 5 cells", gauss_steps(1 / CELLS, 8))):
                holds.append(rotation(f"Gauss, {label} a step, bounds",
                                      settings, work / "gauss"))
            if options.picture:
                draw(work / "limited", work / "plain", options.picture)
        holds.append(smooth_wave(work / "wave"))
        holds.append(stays_quiet(work / "channel"))
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
