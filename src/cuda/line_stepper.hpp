#pragma once

#include <memory>

#include "host/stepping/backend.hpp"

namespace tase::detail::cuda {

// For suits_one_block(): a block for each member, and one launch for a run. It is null if shared
// memory is too small.
template <class Real>
std::unique_ptr<Stepper<Real>> make_line_stepper(const Problem<Real>& problem,
                                                 const Options& options);

}  // namespace tase::detail::cuda
