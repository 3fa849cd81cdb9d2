#pragma once

#include <sundials/sundials_nvector.h>

namespace bench {

// Debian compiles SUNDIALS without optimisation. This gives a serial vector, and so its clones,
// vectorised versions of the operations that CVODE and ARKODE spend their time in.
void use_fast_operations(N_Vector vector);

}  // namespace bench
