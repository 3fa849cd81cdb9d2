#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/stepping/fade_guard.hpp"
#include "host/stepping/jacobian_point.hpp"

namespace tase::detail {

// Who a batch is. `progress` is its members' records, where the executor can write them.
template <class Real>
struct BatchSetting {
  const Problem<Real>& problem;
  const Options& options;
  Executor<Real>& executor;
  std::size_t first;
  std::size_t members;
  Progress* progress;
};

// Members that step together: all of an ensemble where a device can batch their fixed steps, and
// else one. Executor::for_members then has a device's batches share their launches.
template <class Real>
class Batch {
 public:
  virtual ~Batch() = default;

  virtual void prepare(const Preparation<Real>& step) = 0;
  // For adaptive steps: its member's, where the executor can read them.
  void set_tolerances(const Tolerance<Real>* tolerances, std::size_t parts) {
    tolerances_ = tolerances;
    parts_ = parts;
  }
  // Takes its part of the states, and records any bad input.
  virtual void load(const Real* states, const Run& run) = 0;
  virtual void store(Real* states) = 0;
  // Hands over Progress::more_evaluations and more_solves.
  virtual void count_more(Progress& progress) = 0;

  virtual void take_fixed_steps(const Clock& /*clock*/) {}
  // False if an exception came between taking a fixed step and counting it.
  virtual bool is_whole() const { return true; }

  // Tries the next adaptive step, unless the run has no more. Its error and faults go to the
  // setting's record, which must be blank, and from there to judge_step().
  virtual bool try_step(Run& run) = 0;
  virtual void judge_step(Run& run, const Progress& trial) = 0;

  virtual int multistep_order() const { return 0; }
  // These append this batch's part, and move the pointers past it.
  virtual void get_history(History<Real>& /*history*/) {}
  virtual void set_history(const double*& /*numbers*/, const Real*& /*values*/) {}
  // Null unless A follows the Jacobian.
  virtual JacobianPoint<Real>* jacobian_point() const { return nullptr; }

  // With adaptive steps; null if it has none.
  virtual std::array<Real*, 3> idle_arrays() const = 0;
  virtual std::string solver_name() const = 0;
  Equations<Real>& equations() const { return *equations_; }

 protected:
  explicit Batch(const BatchSetting<Real>& setting)
      : executor_(setting.executor),
        follows_jacobian_(abilities_of(setting.problem.kind).follows_jacobian()),
        first_(setting.first),
        members_(setting.members),
        member_size_(setting.problem.member_size()),
        progress_(setting.progress),
        equations_(make_equations(setting.problem, setting.options, executor_, first_, members_)) {
    if (needs_guard(setting.problem, setting.options))
      guard_.emplace(executor_, *equations_, member_size_);
  }

  // From one array of this size to the next. It aligns them, and keeps them out of one cache set.
  static std::size_t stride_for(std::size_t size) { return (size + 31) / 32 * 32 + 32; }

  // A stale Jacobian can also hold the steps down without any being rejected.
  void refresh_jacobian(const Run& run, bool has_failed) const {
    const Controller& own = run.progress[first_].controller;
    JacobianPoint<Real>* point = jacobian_point();
    if (point != nullptr && (has_failed || own.tries % 50 == 49))
      point->refresh(clock_of_try(run.clock, own).time(0, 0));
  }

  void screen_try(double time, double shift, const Real* before, const Real* after) {
    if (!guard_) return;
    guard_->screen({{},
                    {},
                    {},
                    {},
                    static_cast<Real>(shift),
                    before,
                    after,
                    member_size_,
                    tolerances_,
                    member_size_ / parts_,
                    progress_},
                   time);
  }
  // The trial, with any error that A has hidden.
  template <class Filter>
  Progress guarded(Progress trial, Controller& own, const Filter& filter) {
    if (guard_) count_hidden_error(guard_->error_of(trial, filter), !follows_jacobian_, trial, own);
    return trial;
  }

  Executor<Real>& executor_;
  bool follows_jacobian_;
  std::size_t first_;
  std::size_t members_;
  std::size_t member_size_;
  Progress* progress_;
  std::unique_ptr<Equations<Real>> equations_;
  std::optional<FadeGuard<Real>> guard_;
  const Tolerance<Real>* tolerances_ = nullptr;
  std::size_t parts_ = 1;
};

}  // namespace tase::detail
