// A user's main: the program with plugins linked in, or else a Simulation.
#include <deal.II/base/mpi.h>

#include <mimetic/forms/norms.h>
#include <mimetic/program/simulation.h>

#include <iomanip>
#include <iostream>

int
main(int argc, char **argv)
try
  {
    if (argc != 4 || std::string(argv[1]) != "simulation")
      return Mimetic::run_program(argc, argv);

    const std::string file = argv[2], folder = argv[3];
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const std::vector<std::string> keys    = {"Output/Directory=" + folder,
                                              "Output/Checkpoint interval=100",
                                              "Problem/Terms=decay"};
    std::vector<std::string>       shorter = keys;
    shorter.emplace_back("Time/End time=0.1");
    Mimetic::Simulation(file, shorter).run();

    Mimetic::Simulation simulation(file, keys);
    const bool          is_done = simulation.resume();
    std::cout << std::setprecision(17) << "Result: " << simulation.time() << ' '
              << mass(simulation.complex(),
                      Mimetic::Form::density,
                      simulation.solution())
              << '\n';
    return is_done ? 0 : 1;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
