#include "density_sweeps.h"

template Mimetic::DensityKernel::Functions
Mimetic::Sweeps::instance<3>(unsigned int);
