#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "host/driver/host_slope.hpp"
#include "host/driver/launch_check.hpp"
#include "host/driver/placement.hpp"
#include "host/driver/step_history.hpp"
#include "host/driver/stops.hpp"
#include "host/linear/mass_matrix.hpp"
#include "host/methods/record.hpp"
#include "tase/span.hpp"

namespace tase::detail {

// What takes a run's steps: the problem, the method and the matrices in use, and the stepper that
// serves those on one back end. It counts their work, and knows nothing of the time.
template <class Real>
class Engine {
 public:
  // Checks the problem. There is no stepper until start().
  Engine(Problem<Real> problem, const Options& options);
  Engine(const Engine&) = delete;  // the stepper refers to its members
  Engine& operator=(const Engine&) = delete;

  void start(const Method& method, std::vector<Matrix> matrices);
  // Goes on with these, and makes another stepper if they call for one.
  void adopt(const Method& method, std::vector<Matrix> matrices);
  // Has the stepper check from now on that A hides no error, or no longer.
  void set_may_fade(bool may_fade);
  // For one of the same kind.
  void replace_matrix(std::size_t member, Matrix matrix) {
    matrices_[member] = std::move(matrix);
    unprepare();
  }
  // For one member of a nonlocal model.
  void set_rests(std::size_t member, const std::vector<FrozenRest>& rests) {
    std::copy(rests.begin(), rests.end(),
              &std::get<NonlocalModel<Real>>(problem_.equations).rests[member * rests.size()]);
    unprepare();
  }
  // Factorises for a fixed step size, or with 0 readies adaptive steps. It skips what it has done.
  void prepare(double step);
  void unprepare() { prepared_step_.reset(); }
  // Whether a Jacobian that is kept is to be taken afresh at the next preparation.
  bool has_new_state() const { return has_new_state_; }
  void set_new_state(bool is_new) {
    has_new_state_ = is_new;
    unprepare();
  }
  void count_work(const std::vector<Progress>& progress, std::int64_t factorizations);

  // Checks a caller's array. Backend::automatic follows one that lies on the device.
  void check_states(Span<const Real> states);
  // These two throw for a value that is not finite, or out of bounds.
  void check_values(const Real* host_states, std::size_t member) const;
  [[noreturn]] void reject_value(std::size_t member, std::size_t index) const;
  void set_states(const Values& values, Real* states) const;

  // The rules for adaptive steps to `end_time`, in a run that began at `epoch`.
  Control control(double epoch, double end_time) const;
  Stops& stops() { return stops_; }
  const Stops& stops() const { return stops_; }

  const Problem<Real>& problem() const { return problem_; }
  void set_given_matrices(std::vector<Matrix>& matrices) { problem_.matrices.swap(matrices); }
  // With the method in use, which may not be the given one.
  const Options& options() const { return options_; }
  const Method& given_method() const { return given_method_; }
  void request_step(double step) { options_.step = step; }
  const Placement& placement() const { return placement_; }
  const StagePlan<double>& plan() const { return unit_plan_; }
  // A member's, for equal shares of its state; empty with fixed steps.
  std::vector<Tolerance<Real>> tolerances(std::size_t member) const {
    const Tolerance<Real>* first = tolerances_.data() + member * parts();
    return {first, first + parts()};
  }
  std::size_t parts() const { return tolerances_.size() / problem_.members; }
  void set_tolerance(std::size_t member, std::size_t part, double relative, double absolute);
  const std::vector<Matrix>& matrices() const { return matrices_; }
  Stepper<Real>& stepper() const { return *stepper_; }
  Statistics& statistics() { return statistics_; }
  const MassMatrix* mass() const { return mass_ ? &*mass_ : nullptr; }

  std::size_t size() const { return problem_.members * problem_.member_size(); }
  bool is_adaptive() const { return options_.is_adaptive(); }
  bool is_algebraic() const { return mass_ && mass_->is_singular(); }
  bool is_multistep() const { return record_of(options_.method).family == Family::multistep; }
  HostSlope<Real> slope_of_member(std::size_t member) const {
    return {problem_, options_, *stepper_, member, mass()};
  }
  Launch<Real> launch_at(const Real* host_states, double time) const {
    return {problem_, options_, host_states, time, *stepper_};
  }

 private:
  void prepare_stepper(double step);
  void replace_stepper(const Placement& placement, bool keeps_history);

  Problem<Real> problem_;
  Options options_;
  Method given_method_;
  Placement placement_;
  Stops stops_;
  StagePlan<double> unit_plan_ = {};
  std::vector<Tolerance<Real>> tolerances_;
  std::optional<MassMatrix> mass_;
  std::vector<Matrix> matrices_;
  std::unique_ptr<Stepper<Real>> stepper_;
  std::optional<double> prepared_step_;
  bool has_new_state_ = true;
  bool has_new_tolerances_ = true;
  double growth_ = 0;  // of the fastest growing mode of any constant A
  Statistics statistics_;
};

// The kind of A that one stepper for all these matrices is made for.
Matrix::Kind shared_kind(const std::vector<Matrix>& matrices);

// The largest of a method's w_j, or 1 if it has none.
double largest_omega(const Method& method);

}  // namespace tase::detail
