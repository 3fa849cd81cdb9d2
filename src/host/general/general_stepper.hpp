#pragma once

#include <memory>

#include "host/backend.hpp"

namespace tase::detail {

// The stepper for all that the periodic paths do not cover: more axes than one, walls, Jacobians,
// any matrix, callbacks. The host drives it, on arrays in grid order that live with an Executor.
template <class Real>
std::unique_ptr<Stepper<Real>> make_general_stepper(const Problem<Real>& problem,
                                                    const Options& options, Backend backend);

}  // namespace tase::detail
