#include <mimetic/program/simulation.h>

int
main(int argc, char **argv)
{
  return Mimetic::run_program(argc, argv);
}
