#pragma once

#include <memory>
#include <vector>

#include "host/backend.hpp"
#include "host/driver/placement.hpp"
#include "tase/outcome.hpp"
#include "tase/span.hpp"
#include "tase/verdict.hpp"

namespace tase::detail {

// Checks the arguments and the stability, keeps the time, factorises when the step size changes,
// and leaves the steps themselves to a back end.
template <class Real>
class Driver {
 public:
  Driver(Problem<Real> problem, const Options& options);

  const std::vector<Outcome>& advance(Span<Real> states, double end_time);
  const std::vector<StepCheck>& check(Span<const Real> states);
  void reset(double time, bool keep_analysis);
  void set_step(double step);

  double time() const { return time_; }
  double step() const { return clock_.step; }
  std::size_t size() const { return problem_.members * problem_.member_size(); }
  Backend backend() const { return placement_.backend(); }
  const Statistics& statistics() const { return statistics_; }
  const std::vector<StepCheck>& stability() const { return checks_; }
  const std::vector<Matrix>& matrices() const { return matrices_; }

 private:
  Clock schedule(double end_time) const;
  void prepare(double step);
  void analyze(const Real* states, bool checking);
  void refuse_if_unstable() const;
  [[noreturn]] void reject_value(std::size_t member, std::size_t index) const;
  void record(const Clock& clock);

  Problem<Real> problem_;
  Options options_;
  Placement placement_;
  Bounds<Real> bounds_;
  bool automatic_ = false;  // whether any matrix is
  bool analyzed_ = false;
  bool new_state_ = true;         // since the last factorisation
  bool periodic_ = false;         // whether the fast paths serve this problem
  std::vector<Matrix> matrices_;  // as chosen
  std::vector<StepCheck> checks_;
  std::unique_ptr<Stepper<Real>> stepper_;
  double prepared_step_ = 0;
  double time_ = 0;
  Clock clock_ = {};  // `first` counts the steps taken at this step size
  std::vector<Progress> progress_;
  std::vector<Outcome> outcomes_;
  Statistics statistics_;
};

}  // namespace tase::detail
