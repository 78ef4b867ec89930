// What the program does to its process, around the work of application.cc.
#include <deal.II/base/mpi.h>

#include <mimetic/program/simulation.h>

#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <iostream>

#include "application.h"

int
Mimetic::run_program(int argc, char **argv)
try
  {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    // The libraries that this starts would take options meant for us.
    int                                            no_arguments = 1;
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(no_arguments, argv, 1);

    // These come after the start of PETSc, which resets signals.
    // A file-size limit then fails a write, which is reported like a full disk.
    std::signal(SIGXFSZ, SIG_IGN);
    // A run goes on when the reader of its log, such as head, has gone.
    std::signal(SIGPIPE, SIG_IGN);

    Console   console(std::cout,
                    std::cerr,
                    MPI_COMM_WORLD,
                    isatty(STDOUT_FILENO) != 0);
    const int status = run_program(arguments, MPI_COMM_WORLD, console);
    if (status == 0 && !std::cout.flush() &&
        !std::filesystem::is_fifo("/dev/stdout"))
      {
        console.fail("Cannot write to the standard output.");
        return 1;
      }
    return status;
  }
catch (const std::exception &error)
  {
    std::cerr << "Error: " << error.what() << '\n';
    return 1;
  }
