#pragma once

#include <memory>
#include <vector>

#include "host/backend.hpp"
#include "host/driver/placement.hpp"
#include "tase/outcome.hpp"
#include "tase/span.hpp"

namespace tase::detail {

// Checks the arguments, keeps the time, factorises when the step size changes, and leaves the
// steps themselves to a back end.
template <class Real>
class Driver {
 public:
  Driver(Problem<Real> problem, const Options& options);

  const std::vector<Outcome>& advance(Span<Real> states, double end_time);
  void reset(double time);
  void set_step(double step);

  double time() const { return time_; }
  double step() const { return clock_.step; }
  std::size_t size() const { return problem_.members * problem_.member_size(); }
  Backend backend() const { return placement_.backend(); }
  const Statistics& statistics() const { return statistics_; }

 private:
  Clock schedule(double end_time) const;
  void prepare(double step);
  void reject_bad_input() const;
  void record(const Clock& clock);

  Problem<Real> problem_;
  Options options_;
  Placement placement_;
  std::unique_ptr<Stepper<Real>> stepper_;
  double prepared_step_ = 0;
  double time_ = 0;
  Clock clock_ = {};  // `first` counts the steps taken at this step size
  std::vector<Progress> progress_;
  std::vector<Outcome> outcomes_;
  Statistics statistics_;
};

}  // namespace tase::detail
