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

  double time() {
    return has_failed_ ? end_ : with([](auto& solver) { return solver.time(); });
  }

  // Takes up to `steps` steps towards `end`.
  std::vector<tase::Outcome> advance(std::vector<Real>& states, double end, std::size_t steps) {
    tase::Observers<Real> pause;
    pause.after_steps = [](double /*time*/, tase::Span<const Real> /*state*/) {
      return tase::Action::stop;
    };
    pause.every = steps;
    std::vector<tase::Outcome> outcomes;
    if (auto* ensemble = std::get_if<tase::Ensemble<Real>>(&solver_)) {
      outcomes = ensemble->advance(states, end, pause);
    } else {
      auto& single = std::get<tase::Integrator<Real>>(solver_);
      end_ = end;
      try {
        if (!has_failed_) single.advance(states, end, pause);
      } catch (const tase::Error& error) {
        if (error.code() != tase::ErrorCode::integration_failed) throw;
        has_failed_ = true;
      }
      outcomes = {single.outcome()};
    }
    for (tase::Outcome& outcome : outcomes) {
      if (outcome.status == tase::Status::stopped) outcome.status = tase::Status::ok;
    }
    return outcomes;
  }

 private:
  std::variant<tase::Ensemble<Real>, tase::Integrator<Real>> solver_;
  bool has_failed_ = false;
  double end_ = 0;
};

}  // namespace app
