#pragma once

#include "host/stepping/backend.hpp"
#include "host/stepping/executor.hpp"

namespace tase::detail {

// The stepper of exp_adams. It keeps the state in its modes from one run to the next.
template <class Real>
std::unique_ptr<Stepper<Real>> make_adams_stepper(const Problem<Real>& problem,
                                                  const Options& options,
                                                  std::shared_ptr<Executor<Real>> executor);

// How many values belong to the numbers of a history, or nothing if those are impossible.
std::optional<std::size_t> adams_history_values(const std::vector<double>& numbers,
                                                std::size_t members, int fields,
                                                std::size_t points);

}  // namespace tase::detail
