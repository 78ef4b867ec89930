#include "io/expressions/expression.h"

int
main()
{
  return Mimetic::evaluate_constant({"2**10"}) == 1024 ? 0 : 1;
}
