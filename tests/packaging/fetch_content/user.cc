#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

#include <mimetic/forms/de_rham_complex.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <iostream>

int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    dealii::Triangulation<2>                       square;
    dealii::GridGenerator::hyper_cube(square, 0, 3);
    const dealii::MappingQ<2>       mapping(1);
    const Mimetic::DeRhamComplex<2> complex(square, mapping, 4);

    const double area = Mimetic::mass(complex,
                                      Mimetic::Form::density,
                                      Mimetic::sub_cell_volumes(complex));
    std::cout << "The area is " << area << ".\n";
    return std::abs(area - 9) < 1e-13 ? 0 : 1;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
