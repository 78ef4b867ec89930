#include "density_sweeps.h"

template Mimetic::DensityKernel::Functions
Mimetic::Sweeps::instance<1>(unsigned int);
