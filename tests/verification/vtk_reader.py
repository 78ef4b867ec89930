#!/usr/bin/python3
"""VTK's own reader opens the output of two ranks, and finds the solution.

The forms are polynomials that the spaces hold, or are resolved so well that
the formula stands for the solution.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any, Callable

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import (reference, vtkOutputWindow, vtkPoints,
                                      vtkStringOutputWindow)
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkProbeFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

Formula = Callable[[Any, Any, Any], Any]
CASE = output.ROOT / "parameter_files" / "paper" / "h_convergence.prm"
RANDOM = np.random.default_rng(1)


def box(dim: int, cells: str) -> dict[str, object]:
    return {"Mesh/Dimension": dim, "Mesh/Cells": cells,
            "Mesh/Lower corner": ",".join(["-1"] * dim),
            "Mesh/Upper corner": ",".join(["1"] * dim),
            "Problem/Velocity": ";".join(["1"] * dim)}


def solve(form: str, degree: int, text: str, mesh: dict[str, object]) -> Any:
    """The initial state, as VTK reads it."""
    with tempfile.TemporaryDirectory() as scratch:
        directory = output.run(CASE, Path(scratch), ranks=2, settings={
            "Mesh/Periodic directions": "", "Problem/Exact solution": "",
            "Discretization/Form": form, "Problem/Initial condition": text,
            "Discretization/Polynomial degree": degree,
            "Discretization/Interior product": "upwind",
            "Time/Integrator": "explicit", "Time/End time": 0,
            "Output/Field interval": 1, **mesh})
        reader = vtkXMLPUnstructuredGridReader()
        reader.SetFileName(str(output.snapshot_files(directory)[0][1]))
        reader.Update()
        grid = reader.GetOutput()
        ours = output.read_snapshot(directory)
    data = grid.GetCellData() if ours.has_means else grid.GetPointData()
    assert np.array_equal(vtk_to_numpy(data.GetArray(form)).ravel(),
                          ours.values.ravel())
    return grid


def deviation(points: output.Array, values: output.Array,
              formula: Formula) -> float:
    exact = np.array(formula(*points.T)).T
    return float(np.abs(values - exact).max() / np.abs(exact).max())


def inside_cells(grid: Any, formula: Formula) -> float:
    """Evaluates VTK's Lagrange cells at random places of the unit cell."""
    nodal = vtk_to_numpy(grid.GetPointData().GetArray(0))
    points, values = [], []
    for number in list(range(grid.GetNumberOfCells())) * 10:
        cell = grid.GetCell(number)
        nodes = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
        point, weights = [0.0] * 3, [0.0] * len(nodes)
        cell.EvaluateLocation(reference(0), RANDOM.random(3), point, weights)
        points.append(point)
        values.append(weights @ nodal[nodes])
    return deviation(np.array(points), np.array(values), formula)


def probed(grid: Any, dim: int, formula: Formula) -> float:
    """Probes at random points of space. VTK finds them in straight cells only.
    """
    points = np.zeros((100, 3))
    points[:, :dim] = RANDOM.uniform(-1, 1, (100, dim))
    cloud, probe = vtkPolyData(), vtkProbeFilter()
    cloud.SetPoints(vtkPoints())
    cloud.GetPoints().SetData(numpy_to_vtk(points))
    probe.SetInputData(cloud)
    probe.SetSourceData(grid)
    probe.Update()
    values = vtk_to_numpy(probe.GetOutput().GetPointData().GetArray(0))
    return deviation(points, values, formula)


def check(name: str, error: float) -> None:
    print(f"{name}: {error:.1e}", flush=True)
    assert error < 2e-7


def main() -> None:
    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)

    straight: list[tuple[int, str, str, str, Formula]] = [
        (1, "3", "density", "x^3 - x", lambda x, y, z: x**3 - x),
        (2, "3,2", "flux", "x^4*y; x - y^3",
         lambda x, y, z: (x**4 * y, x - y**3, 0 * z)),
        (3, "2,1,3", "circulation", "y*z^4; x^2*y^3 - z; x*y^2*z^3",
         lambda x, y, z: (y * z**4, x**2 * y**3 - z, x * y**2 * z**3))]
    for dim, cells, form, text, formula in straight:
        grid = solve(form, 3, text, box(dim, cells))
        check(f"{dim}D {form}",
              max(inside_cells(grid, formula), probed(grid, dim, formula)))

    curved = {**box(2, "4,4"), "Mesh/Deformation":
              "x + 0.1*sin(pi*x)*sin(pi*y); y + 0.1*sin(pi*x)*sin(pi*y)"}
    check("curved density", inside_cells(
        solve("density", 9, "exp(x - y/2)", curved),
        lambda x, y, z: np.exp(x - y / 2)))
    sphere: dict[str, object] = {"Mesh/Type": "sphere", "Mesh/Cells": 3}
    check("flux on the sphere", inside_cells(
        solve("flux", 8, "-y; x - z; y", sphere),
        lambda x, y, z: (-y, x - z, y)))

    for dim, cells, size in (1, "1", "Length"), (3, "2,1,3", "Volume"):
        sizes = vtkCellSizeFilter()
        sizes.SetInputData(solve("density", 2, "(1 + x)^4", {
            **box(dim, cells), "Output/Field values": "sub-cell means"}))
        sizes.Update()
        data = sizes.GetOutput().GetCellData()
        mass = (vtk_to_numpy(data.GetArray("density"))
                @ vtk_to_numpy(data.GetArray(size)))
        check(f"mass of {dim}D means", abs(mass / (3.2 * 2**dim) - 1))
    assert messages.GetOutput() == "", messages.GetOutput()


if __name__ == "__main__":
    main()
