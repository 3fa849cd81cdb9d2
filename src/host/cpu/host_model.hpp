#pragma once

#include <memory>

#include "host/stepping/equations.hpp"

namespace tase::detail::cpu {

// One member of a stencil model, on arrays in grid order. No result depends on the threads.
template <class Real>
std::unique_ptr<Equations<Real>> make_host_model(const Problem<Real>& problem,
                                                 Executor<Real>& executor, std::size_t member,
                                                 int threads);

}  // namespace tase::detail::cpu
