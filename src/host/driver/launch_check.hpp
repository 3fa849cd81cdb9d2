#pragma once

// What happens between seeing the state and taking the first step.

#include <vector>

#include "host/stepping/backend.hpp"
#include "tase/options.hpp"
#include "tase/verdict.hpp"

namespace tase::detail {

template <class Real>
struct Launch {
  const Problem<Real>& problem;
  const Options& options;
  const Real* states;  // of all members, on the host, and finite
  double time;
  const Stepper<Real>& stepper;

  MemberModel<Real> model(std::size_t member) const {
    return {problem, member, states + member * problem.member_size(), time};
  }
};

template <class Real>
bool is_automatic(const Problem<Real>& problem, std::size_t member) {
  return abilities_of(Problem<Real>::of_member(problem.matrices, member)).is_chosen;
}

// A problem that cannot be analysed gets the verdict `undecided`, with the reason.
template <class Real>
StepCheck check_member(const Launch<Real>& launch, std::size_t member, const Matrix& matrix);

// Checks the few of `members` that a quick screening puts most at risk, the worst first.
template <class Real>
std::vector<StepCheck> check_members(const Launch<Real>& launch,
                                     const std::vector<std::size_t>& members,
                                     const std::vector<Matrix>& matrices);

}  // namespace tase::detail
