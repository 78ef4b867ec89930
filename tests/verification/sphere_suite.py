#!/usr/bin/python3
"""Runs the sphere suite and the terminator test of Lauritzen and others.

It prints the figures of doc/verification.md, and fails if a claim is false.
The comparison with MPDATA counts only at the files' own resolution.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Mapping

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

FILES = output.ROOT / "parameter_files"
SUITE = FILES / "benchmarks" / "sphere_suite.prm"
TERMINATOR = FILES / "cookbooks" / "terminator.prm"
TOTAL = 4e-6
DIVERGENT = {
    "Problem/Stream function": "",
    "Problem/Velocity":
        "-5/T * (1 - cos(lon - 2*pi*t/T))/2 * sin(2*lat) * cos(lat)^2"
        " * cos(pi*t/T) + 2*pi/T * cos(lat);"
        "2.5/T * sin(lon - 2*pi*t/T) * cos(lat)^3 * cos(pi*t/T)"}
#: Limited MPDATA at 0.75 degrees, from the reference data of libmpdata++.
MPDATA = {"hills": 2.18e-2, "bells": 5.76e-2, "cylinders": 0.286,
          "l_r": 7.6e-4, "l_u": 2.3e-4}

Settings = Mapping[str, object]


def report(what: str, value: float, bound: float) -> bool:
    print(f"  {what:<44}{value:10.2e}  at most {bound:.3g}", flush=True)
    return bool(value <= bound)


def means(directory: Path, field: str, time: float) -> output.Array:
    return output.read_snapshot(directory, time, field).values.ravel()


def mixing(directory: Path) -> dict[str, float]:
    """Real mixing, unmixing and overshooting of the bells at half time."""
    corners = output.read_snapshot(directory, 2.5).points
    areas = np.linalg.norm(
        np.cross(corners[:, 1:, 1:] - corners[:, :-1, :-1],
                 corners[:, 1:, :-1] - corners[:, :-1, 1:]), axis=-1).ravel()
    chi, xi = (means(directory, name, 2.5) for name in ("bells", "correlated"))
    # Ternary search for the nearest point of the parabola, from a coarse one.

    def distance(at: output.Array) -> output.Array:
        return np.hypot((chi - at) / 0.9, (xi - 0.9 + 0.8 * at**2) / 0.792)

    grid = np.linspace(0.1, 1, 46)
    nearest = grid[np.argmin([distance(np.array(at)) for at in grid], axis=0)]
    low, high = (np.clip(nearest + side, 0.1, 1) for side in (-0.02, 0.02))
    for _ in range(80):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        goes_left = distance(left) < distance(right)
        low, high = (np.where(goes_left, low, left),
                     np.where(goes_left, right, high))
    weighted = distance(low) * areas / areas.sum()

    slack = 1e-12
    in_box = ((np.abs(chi - 0.55) <= 0.45 + slack)
              & (np.abs(xi - 0.496) <= 0.396 + slack))
    is_real = in_box & (xi <= 0.9 - 0.8 * chi**2) & (xi >= 0.98 - 0.88 * chi)
    return {"l_r": weighted[is_real].sum(),
            "l_u": weighted[in_box & ~is_real].sum(),
            "l_o": weighted[~in_box].sum()}


def invariants(table: dict[str, output.Array]) -> list[bool]:
    def beyond(name: str, low: float, high: float) -> float:
        return float(max(low - table[f"{name}.min"].min(),
                         table[f"{name}.max"].max() - high, 0))

    drift = max(np.abs(column / column[0] - 1).max()
                for name, column in table.items() if name.endswith("mass"))
    return [report("uniform: departure", beyond("uniform", 0.7, 0.7), 1e-12),
            report("cylinders: beyond [0.1, 1]", beyond("cylinders", 0.1, 1),
                   1e-12),
            report("largest drift of a mass", drift, 1e-14)]


def suite(work: Path, settings: Settings, ranks: int,
          is_compared: bool) -> bool:
    table = output.read_diagnostics(output.run(SUITE, work, settings, ranks))
    holds = invariants(table)
    figures = mixing(work)
    for name in ("hills", "bells", "cylinders"):
        figures[name] = (table[f"{name}.l2_error"][-1]
                         / table[f"{name}.l2_norm"][0])
    holds.append(report("l_o", figures["l_o"], 0))
    holds += [report(name, figures[name], peer if is_compared else np.inf)
              for name, peer in MPDATA.items()]
    peak = table["hills.max"]
    print(f"  the hills lose {1 - peak[-1] / peak[0]:.1%} of their height")
    return all(holds)


def terminator(work: Path, settings: Settings, ranks: int) -> bool:
    output.run(TERMINATOR, work, settings, ranks)
    times = [time for time, _ in output.snapshot_files(work)]
    departure = max(
        np.abs((means(work, "X", t) + 2 * means(work, "X2", t)) / TOTAL - 1)
        .max() for t in times)
    table, summary = output.read_diagnostics(work), output.read_summary(work)
    print(f"  {summary['steps']} steps in {summary['stepping_seconds']:.0f} s")
    day_side = means(work, "X", times[-1]) > TOTAL / 2
    return all([
        report("X + 2 X2: relative departure", departure, 1e-11),
        report("lowest mean, negated",
               -min(table["X.min"].min(), table["X2.min"].min(), 0), 0),
        report("share in atoms, less that of the day side",
               abs(day_side.mean() - 0.5), 0.25),
        report("warnings", len(summary["warnings"]), 0)])


def draw(directory: Path, picture: Path) -> None:
    import mimetic_plot as plot
    days = (0, 3, 6, 12)
    figure = plot.draw_panels(
        [output.read_snapshot(directory, 86400 * day, "X") for day in days],
        columns=2, limits=(0, TOTAL))
    for axes, day in zip(figure.axes, days):
        axes.set_title(f"day {day}")
    plot.save(figure, picture)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ("non-divergent", "divergent", "terminator")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--cells", type=int, help="along a panel's edge")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--picture", type=Path, help="of the terminator")
    options = parser.parse_args()
    mesh = {"Mesh/Cells": options.cells} if options.cells else {}
    holds = []
    with tempfile.TemporaryDirectory() as name:
        work = Path(name) / "output"
        for part in options.only:
            print(f"{part}:", flush=True)
            if part == "terminator":
                holds.append(terminator(work, mesh, options.ranks))
                if options.picture:
                    draw(work, options.picture)
            else:
                diverges = part == "divergent"
                holds.append(suite(
                    work, {**mesh, **(DIVERGENT if diverges else {})},
                    options.ranks, not mesh and not diverges))
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
