#!/usr/bin/python3
"""Runs a smooth flow from its formula, and from NetCDF files of many layouts.

Each file has to give the formula's result to the error of interpolation, and
the same result as the plain layout wherever it holds the same numbers.
"""

import argparse
import sys
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

END = 7200.0  # s
RAMP = "(1 + t/7200)/7200"


@dataclass(frozen=True)
class Case:
    """A mesh, a flow of which RAMP is a factor, and the extent of its data."""

    settings: dict[str, object]
    velocity: tuple[str, ...]
    axes: dict[str, tuple[float, float]]


PLANE = Case(
    {"Mesh/Cells": 4, "Problem/Initial condition": "exp(-4*(x^2 + y^2))"},
    ("cos(x)*sin(2*y)", "sin(x + y)/2"), {"y": (-1, 1), "x": (-1, 1)})
CUBE = Case(
    {"Mesh/Dimension": 3, "Mesh/Cells": 2,
     "Problem/Initial condition": "exp(-x^2 - y^2 - z^2)"},
    ("sin(y + z)/2", "cos(x)*z/2", "sin(x*y)"),
    {"z": (-1, 1), "y": (-1, 1), "x": (-1, 1)})
SPHERE = Case(
    {"Mesh/Type": "sphere", "Mesh/Cells": 3,
     "Problem/Initial condition": "exp(2*(x + z))"},
    ("cos(lat)/2 + sin(lat)*cos(lon)", "-sin(lon) + cos(lat)*sin(lat)/4"),
    {"lat": (-90, 90), "lon": (0, 360)})


@dataclass(frozen=True)
class Layout:
    """How a file is written. `same` says that it has the plain numbers."""

    name: str = "plain"
    same: bool = True
    intervals: int = 32
    file_format: Any = "NETCDF3_CLASSIC"
    transposed: bool = False
    descending: bool = False
    uneven: bool = False
    packed: bool = False
    separate: bool = False
    levels: bool = False
    days: bool = False
    west: float = 0
    poles: bool = True
    settings: dict[str, object] = field(default_factory=dict)


LAYOUTS = [
    Layout("NetCDF-4", file_format="NETCDF4"),
    Layout("transposed", transposed=True),
    Layout("descending", descending=True),
    Layout("separate files", separate=True),
    Layout("a level", levels=True, settings={"Velocity data/Level": 300}),
    Layout("days, from a date", days=True,
           settings={"Velocity data/Start": "2000-03-01 12:00"}),
    Layout("packed", same=False, packed=True),
    Layout("uneven", same=False, uneven=True)]
SPHERE_LAYOUTS = [Layout("longitudes from -180", west=-180),
                  Layout("no poles", same=False, poles=False)]


def coordinates(case: Case, layout: Layout) -> dict[str, output.Array]:
    """The axes of the file in its order, with the time in seconds."""
    axes = {"time": np.array([-END, 0, END / 4, END][not layout.days:])}
    if layout.levels:
        axes["level"] = np.array([850.0, 300, 100])
    for name, (low, high) in case.axes.items():
        unit = np.linspace(0, 1, layout.intervals + 1)
        if layout.uneven:
            unit += 0.03 * np.sin(2 * np.pi * unit)
        axes[name] = low + (high - low) * unit
    if "lon" in axes:
        axes["lon"] = axes["lon"][:-1] + layout.west
        if not layout.poles:
            axes["lat"] = (axes["lat"][1:] + axes["lat"][:-1]) / 2
    names = list(axes)[::-1 if layout.transposed else 1]
    return {n: axes[n][::-1 if layout.descending else 1] for n in names}


def write(case: Case, layout: Layout, work: Path) -> dict[str, object]:
    """Writes the files, and returns the settings that read them."""
    axes = coordinates(case, layout)
    at = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij")))
    at |= {name: np.radians(at[name]) for name in ("lon", "lat") if name in at}
    symbols = {"sin": np.sin, "cos": np.cos, "t": at["time"], **at}
    units = "seconds since 2000-01-01"
    if layout.days:
        units = "days since 2000-02-28 12:00"
        axes["time"] = 2 + axes["time"] / 86400
    formulas = dict(zip("uvw", case.velocity))
    groups = list(formulas) if layout.separate else ["".join(formulas)]
    for group in groups:
        with Dataset(work / f"{group}.nc", "w",
                     format=layout.file_format) as file:
            for name, points in axes.items():
                file.createDimension(name, len(points))
                file.createVariable(name, "f8", (name,))[:] = points
            file["time"].units = units
            for name in group:
                variable = file.createVariable(
                    name, "i2" if layout.packed else "f8", tuple(axes))
                if layout.packed:
                    variable.scale_factor, variable.add_offset = 2e-8, 1e-5
                variable[:] = (eval(f"({formulas[name]})*{RAMP}", symbols)
                               * at.get("level", 300) / 300)
    return {"Problem/Velocity variables": ", ".join(formulas),
            "Problem/Velocity file":
                ", ".join(str(work / f"{group}.nc") for group in groups),
            **layout.settings}


def result(case: Case, settings: dict[str, object],
           work: Path) -> output.Array:
    """The sub-cell means at the end of a run."""
    (work / "run.prm").write_text(
        "subsection Discretization\n set Polynomial degree = 3\n"
        " set Interior product = upwind\nend\n")
    common = {"Time/Integrator": "explicit", "Time/End time": END,
              "Time/Step size": END / 200, "Output/Field interval": END,
              "Output/Field values": "sub-cell means"}
    return output.read_snapshot(output.run(
        work / "run.prm", work / "output",
        common | case.settings | settings)).values


def check(name: str, case: Case, layouts: list[Layout], work: Path) -> bool:
    """Prints how the layouts of a case compare, and whether all is well."""
    exact = result(case, {"Problem/Velocity": "; ".join(
        f"({formula})*{RAMP}" for formula in case.velocity)}, work)

    def distance(a: output.Array, b: output.Array) -> float:
        return float(np.abs(a - b).max() / np.abs(exact).max())

    plain = result(case, write(case, Layout(), work), work)
    error = distance(plain, exact)
    finer = replace(Layout(), intervals=64)
    fine_error = distance(result(case, write(case, finer, work), work), exact)
    print(f"{name}: off the formula by {error:.1e} with 32 intervals, and by "
          f"{fine_error:.1e} with 64", flush=True)
    holds = fine_error < error / 3
    for layout in layouts:
        values = result(case, write(case, layout, work), work)
        gap = distance(values, plain if layout.same else exact)
        print(f"  {layout.name}: off the "
              f"{'plain file' if layout.same else 'formula'} by {gap:.1e}",
              flush=True)
        holds &= gap < (1e-12 if layout.same else 2 * error)
    return holds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true",
                        help="only the sphere, with two layouts")
    quick = parser.parse_args().quick
    cases = [("sphere", SPHERE, SPHERE_LAYOUTS)] if quick else [
        ("plane", PLANE, LAYOUTS), ("cube", CUBE, LAYOUTS),
        ("sphere", SPHERE, LAYOUTS + SPHERE_LAYOUTS)]
    with tempfile.TemporaryDirectory() as work:
        return 0 if all([check(*case, Path(work)) for case in cases]) else 1


if __name__ == "__main__":
    sys.exit(main())
