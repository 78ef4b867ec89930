#!/usr/bin/python3
"""Writes the mesh files in tests/mesh/data with Gmsh and VTK themselves.

The readers are thus tested against the programs that define the formats.
"""

import itertools
import subprocess
import tempfile
from pathlib import Path

from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkPoints
from vtkmodules.vtkCommonDataModel import (vtkGenericCell,
                                           vtkLagrangeHexahedron,
                                           vtkLagrangeQuadrilateral,
                                           vtkUnstructuredGrid)
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter

DATA = Path(__file__).resolve().parents[1] / "mesh" / "data"

# A quarter of the ring 1 < r < 2, wound clockwise, with an interior curve. Its
# straight sides are periodic by a rotation, and the outer arc has two groups.
RING = """
Point(1) = {0, 0, 0};
For i In {0:2}
  Point(2 + i) = {1 + i/2, 0, 0}; Point(5 + i) = {0, 1 + i/2, 0};
  Circle(1 + i) = {2 + i, 1, 5 + i};
EndFor
Line(4) = {2, 3}; Line(5) = {3, 4}; Line(6) = {5, 6}; Line(7) = {6, 7};
Curve Loop(1) = {1, 6, -2, -4}; Plane Surface(1) = {1};
Curve Loop(2) = {5, 3, -7, -2}; Plane Surface(2) = {2};
Transfinite Curve{1:3} = 3; Transfinite Curve{4:7} = 2;
Transfinite Surface{1, 2}; Recombine Surface{1, 2};
Periodic Curve{6, 7} = {4, 5} Rotate{{0, 0, 1}, {0, 0, 0}, Pi/2};
Physical Curve("inner wall", 11) = {1}; Physical Curve("outer", 12) = {3};
Physical Curve("arcs", 13) = {1, 3}; Physical Curve("interface", 14) = {2};
Physical Curve("ends", 15) = {4:7};
Physical Surface("fluid", 1) = {1, 2}; Physical Surface("near", 2) = {1};
"""

# One straight cell of volume 6, so that any misplaced node bends it.
BRICK = """
Point(1) = {0, 0, 0};
a[] = Extrude{1, 0, 0}{Point{1}; Layers{1};};
b[] = Extrude{0, 2, 0}{Curve{a[1]}; Layers{1}; Recombine;};
c[] = Extrude{0, 0, 3}{Surface{b[1]}; Layers{1}; Recombine;};
Physical Surface("lid", 7) = {c[0]}; Physical Volume("brick", 1) = {c[1]};
"""

# A sixth of a ring with a square section, periodic by a rotation.
SECTOR = """
Point(1) = {1, 0, 0};
a[] = Extrude{1, 0, 0}{Point{1};};
b[] = Extrude{0, 0, 1}{Curve{a[1]};};
c[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi/3}{Surface{b[1]};};
Transfinite Curve{:} = 3; Transfinite Surface{:}; Transfinite Volume{:};
Recombine Surface{:};
Periodic Surface{c[0]} = {b[1]} Rotate{{0, 0, 1}, {0, 0, 0}, Pi/3};
Physical Volume(1) = {c[1]}; Physical Surface("ends", 2) = {b[1], c[0]};
"""

# The unit cube as tetrahedra, each split into four hexahedra.
CUBE = """
Point(1) = {0, 0, 0};
a[] = Extrude{1, 0, 0}{Point{1};};
b[] = Extrude{0, 1, 0}{Curve{a[1]};};
c[] = Extrude{0, 0, 1}{Surface{b[1]};};
Transfinite Curve{:} = 2;
Mesh.SubdivisionAlgorithm = 2;
Physical Volume(1) = {c[1]};
"""


def run_gmsh(script: str, name: str, options: str) -> None:
    with tempfile.NamedTemporaryFile("w", suffix=".geo") as geometry:
        geometry.write(script)
        geometry.flush()
        subprocess.run(["gmsh", geometry.name, "-v", "1", "-o", name,
                        *options.split()], check=True, cwd=DATA)


def write_vtk(name: str, cell_type: int, order: int, version: int,
              binary: bool) -> None:
    """The brick, or its base, with the points where VTK says they belong."""
    sites: dict[int, list[float]] = {}
    if cell_type in (70, 72):
        dim = 2 if cell_type == 70 else 3
        kind = vtkLagrangeQuadrilateral if dim == 2 else vtkLagrangeHexahedron
        for site in itertools.product(range(order + 1), repeat=dim):
            index = kind.PointIndexFromIJK(*site, [order] * dim)
            sites[index] = [i / order for i in (*site, 0)[:3]]
    else:
        cell = vtkGenericCell()
        cell.SetCellType(cell_type)
        flat = cell.GetRepresentativeCell().GetParametricCoords()
        sites = {i: flat[3 * i:3 * i + 3] for i in range(len(flat) // 3)}

    points = vtkPoints()
    points.SetDataTypeToDouble()
    heights = vtkDoubleArray()
    heights.SetName("height")
    for _, (x, y, z) in sorted(sites.items()):
        points.InsertNextPoint(x, 2 * y, 3 * z)
        heights.InsertNextValue(z)
    grid = vtkUnstructuredGrid()
    grid.SetPoints(points)
    grid.InsertNextCell(cell_type, len(sites), list(range(len(sites))))
    grid.GetPointData().AddArray(heights)
    points.GetData().GetRange(-1)  # Leaves a METADATA block in the file.

    writer = vtkUnstructuredGridWriter()
    writer.SetFileName(str(DATA / name))
    writer.SetFileVersion(version)
    writer.SetFileType(2 if binary else 1)
    writer.SetInputData(grid)
    writer.Write()


def main() -> None:
    incomplete = "-setnumber Mesh.SecondOrderIncomplete 1"
    for version in ("22", "41"):
        ring = f"-2 -order 3 -format msh{version}"
        run_gmsh(RING, f"ring_{version}.msh", ring + " -save_parametric")
        run_gmsh(RING, f"ring_{version}_binary.msh", ring + " -bin")
    run_gmsh(RING, "ring_partitioned.msh", "-2 -order 3 -part 2")
    run_gmsh(RING, "ring_order_6.msh", "-2 -order 6 -bin -save_parametric")
    run_gmsh(RING, "ring.inp", f"-2 -order 2 {incomplete}")
    run_gmsh(RING, "ring.vtk", "-2 -order 2")
    run_gmsh(BRICK, "brick_order_5.msh", "-3 -order 5 -bin")
    run_gmsh(BRICK, "brick_incomplete.msh", f"-3 -order 3 {incomplete}")
    run_gmsh(BRICK, "brick_27.inp", "-3 -order 2")
    run_gmsh(BRICK, "brick_20.vtk", f"-3 -order 2 -bin {incomplete}")
    run_gmsh(SECTOR, "sector.msh", "-3 -order 2")
    run_gmsh(CUBE, "cube.msh", "-3 -format msh22")
    write_vtk("brick_27.vtk", 29, 2, 51, False)
    write_vtk("brick_lagrange.vtk", 72, 3, 51, True)
    write_vtk("base_lagrange.vtk", 70, 4, 42, False)


if __name__ == "__main__":
    main()
