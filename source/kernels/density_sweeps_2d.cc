#include "density_sweeps.h"

template Mimetic::DensityKernel::Functions
Mimetic::Sweeps::instance<2>(unsigned int);
