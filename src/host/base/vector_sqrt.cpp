// The square roots that tase/detail/math.hpp announces. This file is compiled without errno, and
// GCC makes a version for each width of vector.

#include "tase/detail/math.hpp"

#if TASE_LIBMVEC_MINOR > 0
extern "C" {
TASE_VECTOR_ATTRIBUTES double tase_sqrt(double value) {
  return __builtin_sqrt(value);
}
TASE_VECTOR_ATTRIBUTES float tase_sqrtf(float value) {
  return __builtin_sqrtf(value);
}
}
#endif
