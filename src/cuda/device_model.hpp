#pragma once

#include <memory>

#include "cuda/queue.hpp"
#include "host/stepping/equations.hpp"

namespace tase::detail::cuda {

// `count` members of a stencil model from `first`, on arrays in grid order.
template <class Real>
std::unique_ptr<Equations<Real>> make_device_model(const Problem<Real>& problem,
                                                   Executor<Real>& executor, std::size_t first,
                                                   std::size_t count, Queue& queue);

}  // namespace tase::detail::cuda
