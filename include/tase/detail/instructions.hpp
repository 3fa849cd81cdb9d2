#pragma once

// Operations that do the work of several at once, for a problem file on the CPU. The interpreter
// and compiled code both take them from here, and so round alike.

#include "tase/detail/functions.hpp"

namespace tase::detail {

template <class Real>
TASE_INLINE Real multiply_add(Real a, Real b, Real c) {
  if constexpr (sizeof(Real) == sizeof(float)) return __builtin_fmaf(a, b, c);
  return static_cast<Real>(__builtin_fma(a, b, c));
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a name and an expression
#define TASE_INSTRUCTION(Name, result)                      \
  struct Name {                                             \
    template <class Real>                                   \
    static TASE_INLINE Real apply(Real a, Real b, Real c) { \
      return result;                                        \
    }                                                       \
  }
// NOLINTEND(bugprone-macro-parentheses)

TASE_INSTRUCTION(MultiplyAdd, multiply_add(a, b, c));
TASE_INSTRUCTION(MultiplySubtract, multiply_add(a, b, -c));
TASE_INSTRUCTION(SubtractProduct, multiply_add(-a, b, c));
TASE_INSTRUCTION(SumOfDifferences, (a - c) + (b - c));
#undef TASE_INSTRUCTION

// Where a kernel finds one of its arguments, or puts a result.
template <class Real>
struct Operand {
  Real* first;
  long row;   // from one row to the next
  long unit;  // from one unit of values to the next; 0 for a number, which fills one unit
};

// It works on `rows` rows of `length` values, which is a whole number of units.
template <class Real>
using Kernel = void (*)(const Operand<Real>* operands, long rows, long length);

struct Copy {
  template <class Real>
  static TASE_INLINE Real apply(Real a) {
    return a;
  }
};

}  // namespace tase::detail
