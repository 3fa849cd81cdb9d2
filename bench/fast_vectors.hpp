#pragma once

#include <sundials/sundials_nvector.h>

#include <stdexcept>

namespace bench {

inline void require(int flag) {
  if (flag < 0) throw std::runtime_error("setting up SUNDIALS failed");
}

// Debian compiles SUNDIALS without optimisation. This gives a serial vector, and so its clones,
// vectorised versions of the operations that CVODE and ARKODE spend their time in.
void use_fast_operations(N_Vector vector);

}  // namespace bench
