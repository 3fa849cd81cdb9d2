#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "host/stepping/shifted_solvers.hpp"

namespace tase::detail {

// For solvers that apply T_p by p solves in turn: y = 0; for each j: y += (I - w_j k A)^-1 (f - y).
// With a mass matrix, that is (M - w_j k A)^-1 (f - M y).
template <class Real>
class RepeatedSolves : public ShiftedSolvers<Real> {
 public:
  bool works_in_place() const final { return place_of_.size() == 1; }

  void stabilize(const Real* f, Real* slope, Real* lower) final {
    Executor<Real>& executor = setting_.executor;
    const auto into = [&](Real* result) { return Combination<Real>{result, setting_.size()}; };
    Real* correction = correction_.get();
    if (f != slope) executor.combine(into(slope).add(1, f));
    solve(place_of_[0], slope);
    for (std::size_t j = 1; j < place_of_.size(); ++j) {
      if (lower != nullptr && j + 1 == place_of_.size())
        executor.combine(into(lower).add(1, slope));
      if (setting_.mass != nullptr) {
        setting_.mass->add(f, into(nullptr).add(-1, slope), correction);
      } else {
        executor.combine(into(correction).add(1, f).add(-1, slope));
      }
      solve(place_of_[j], correction);
      executor.combine(into(slope).add(1, slope).add(1, correction));
    }
  }

 protected:
  explicit RepeatedSolves(const SolverSetting<Real>& setting) : setting_(setting) {
    for (const double w : setting.options.method.omega()) {
      place_of_.push_back(std::find(omega_.begin(), omega_.end(), w) - omega_.begin());
      if (place_of_.back() == omega_.size()) omega_.push_back(w);
    }
    if (place_of_.size() > 1) correction_ = setting.executor.template array<Real>(setting.size());
  }

  // Replaces x by (I - omega_[index] k A)^-1 x.
  virtual void solve(std::size_t index, Real* x) = 0;

  const Matrix& matrix_in(const Preparation<Real>& preparation) const {
    return Problem<Real>::of_member(preparation.matrices, setting_.first_member);
  }

  SolverSetting<Real> setting_;
  std::vector<double> omega_;  // the distinct w_j

 private:
  std::vector<std::size_t> place_of_;  // where in omega_ each w_j is
  std::shared_ptr<Real> correction_;
};

}  // namespace tase::detail
