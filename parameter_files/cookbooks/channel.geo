// The channel [-4, 8] x [-2, 2] with a cylinder of radius 0.5 at the origin.
// Make channel.msh with: gmsh -2 channel.geo

size = 0.55;
Point(1) = {-4, -2, 0, size};
Point(2) = {8, -2, 0, size};
Point(3) = {8, 2, 0, size};
Point(4) = {-4, 2, 0, size};
Point(5) = {0, 0, 0};
For i In {0:3}
  Point(6 + i) = {0.5 * Cos(i * Pi/2), 0.5 * Sin(i * Pi/2), 0, 0.4 * size};
EndFor
For i In {0:3}
  Line(1 + i) = {1 + i, 1 + (i + 1) % 4};
  Circle(5 + i) = {6 + i, 5, 6 + (i + 1) % 4};
EndFor
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

// The parameter file refers to the boundary by these names.
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("banks") = {1, 3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};

// Quadrilaterals only, of second order so that the cylinder is round.
Mesh.Algorithm = 6;
Mesh.RecombineAll = 1;
Mesh.RecombinationAlgorithm = 3;
Mesh.Smoothing = 10;
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
