#include "host/model/host_rim.hpp"

#include <algorithm>
#include <cmath>

namespace tase::detail {
namespace {

template <class Operation, int Arguments>
void apply_on_rim(const RimStep& step, double* work) {
  const double* a = work + step.arguments[0];
  const double* b = work + step.arguments[1];
  const double* c = work + step.arguments[2];
  const auto [along_a, along_b, along_c] = step.strides;
  for (double *out = work + step.result, *end = out + step.count; out < end;
       ++out, a += along_a, b += along_b, c += along_c)
    *out = as_number<double>(equation::apply_to<Operation, Arguments>(*a, *b, *c));
}

// In the order of equation::functions().
constexpr void (*rim_functions[])(const RimStep&, double*) = {
#define TASE_FUNCTION(name, Type, arguments, slope) apply_on_rim<Type, arguments>,
#include "host/equation/functions.def"
#undef TASE_FUNCTION
};

}  // namespace

template <class Real>
HostRim<Real>::HostRim(const Rim& rim, const void* model)
    : rim_(rim),
      work_(rim.work),
      run_{rim.view(), work_.data(), static_cast<const double*>(model), NAN, nullptr} {
  run(rim_fixed);
}

template <class Real>
void HostRim<Real>::run(int section) {
  const RimRun<Real> own = run_;  // which the stores cannot alias
  for (int index = own.rim.sections[section]; index < own.rim.sections[section + 1];
       index += steps_in(own.rim.steps[index])) {
    const RimStep step = own.rim.steps[index];
    if (step.code >= 0) {
      rim_functions[step.code](step, own.work);
    } else if (step.code == RimStep::gather) {
      for (int i = 0; i < step.count; ++i) own.work[step.result + i] = own.gathered(step, i);
    } else if (step.code == RimStep::field || step.code == RimStep::direction) {
      for (int i = 0; i < step.count; ++i) own.work[step.result + i] = own.loaded(step, i);
    } else {
      for (int i = 0; i < step.count; ++i) own.run_at(index, i);
    }
  }
}

template <class Real>
void HostRim<Real>::evaluate(double time, const Real* state, RimSection last) {
  const int first = time == run_.time ? rim_slope : rim_timed;
  run_.time = time;
  run_.state = state;
  for (int section = first; section <= last; ++section) run(section);
}

template <class Real>
int HostRim<Real>::find_unsolved(double time, const Real* state) {
  evaluate(time, state, rim_slope);
  for (int face = 0; face < 6; ++face) {
    for (const auto& [start, count] : rim_.solved[face]) {
      if (!std::all_of(&work_[start], &work_[start] + count,
                       [](double value) { return std::isfinite(value); }))
        return face;
    }
  }
  return -1;
}

template class HostRim<float>;
template class HostRim<double>;

}  // namespace tase::detail
