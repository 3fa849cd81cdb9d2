#pragma once

// From an equation and its members' parameters to the Problem of a run.

#include "host/model/problem.hpp"
#include "host/text/host_code.hpp"

namespace tase::detail::text {

struct Members {
  const Grid& grid;  // with its tables
  const std::vector<std::vector<double>>& parameters;
  const DeviceBackend* device;
};

std::shared_ptr<const HostCode> make_host_code(std::shared_ptr<const equation::Program> program);

// Both have an automatic A.
template <class Real>
Problem<Real> local_problem(const std::shared_ptr<const HostCode>& code, const Members& members);
// With outputs, the problem's "rates" are those.
template <class Real>
Problem<Real> nonlocal_problem(const equation::Equation& equation, const std::vector<int>& outputs,
                               const Members& members);

}  // namespace tase::detail::text
