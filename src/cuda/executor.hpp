#pragma once

#include <memory>

#include "cuda/runtime.hpp"
#include "host/general/executor.hpp"

namespace tase::detail::cuda {

template <class Real>
std::shared_ptr<Executor<Real>> make_executor(cudaStream_t stream);

}  // namespace tase::detail::cuda
