#pragma once

// One function of an equation on numbers, chosen as a kernel runs.

#include "host/equation/graph.hpp"
#include "tase/detail/functions.hpp"

namespace tase::detail::equation {

// `function` is a place in functions().
template <class Real>
TASE_INLINE Real apply_function(int function, Real a, Real b, Real c) {
  enum {
#define TASE_FUNCTION(name, Type, arguments, slope) code_of_##Type,
#include "host/equation/functions.def"
#undef TASE_FUNCTION
  };
  switch (function) {
#define TASE_FUNCTION(name, Type, arguments, slope) \
  case code_of_##Type:                              \
    return as_number<Real>(apply_to<Type, arguments>(a, b, c));
#include "host/equation/functions.def"
#undef TASE_FUNCTION
    default:
      return a;
  }
}

}  // namespace tase::detail::equation
