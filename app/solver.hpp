#pragma once

#include <utility>
#include <variant>
#include <vector>

#include "tase/ensemble.hpp"
#include "tase/integrator.hpp"

namespace app {

// An ensemble, or a single system that reports a failure as an ensemble would.
template <class Real>
class Solver {
 public:
  template <class Kind>
  explicit Solver(Kind solver) : solver_(std::move(solver)) {}

  // Calls `use` with whichever it is.
  template <class Use>
  decltype(auto) with(const Use& use) {
    return std::visit(use, solver_);
  }

  double time() const { return time_; }

  std::vector<tase::Outcome> advance(std::vector<Real>& states, double end) {
    time_ = end;
    if (auto* ensemble = std::get_if<tase::Ensemble<Real>>(&solver_))
      return ensemble->advance(states, end);
    auto& single = std::get<tase::Integrator<Real>>(solver_);
    try {
      if (single.outcome().status == tase::Status::ok) single.advance(states, end);
    } catch (const tase::Error& error) {
      if (error.code() != tase::ErrorCode::integration_failed) throw;
    }
    return {single.outcome()};
  }

 private:
  std::variant<tase::Ensemble<Real>, tase::Integrator<Real>> solver_;
  double time_ = 0;
};

}  // namespace app
