#include "simulation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "progress_bar.hpp"
#include "solver.hpp"

namespace app {
namespace {

constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();

// The fewest pieces no longer than `longest`.
double pieces(double begin, double end, double longest) {
  return std::max(1.0, std::ceil((end - begin - rounding * end) / longest));
}

std::vector<double> stop_times(const Setup& setup, const Recording& recording,
                               std::size_t value_bytes) {
  std::vector<double> times = {0};
  if (recording.save_every) {
    const double count = pieces(0, setup.end_time, *recording.save_every);
    check_memory(
        "--save-every",
        (count + 2) *
            (static_cast<double>(setup.members.size() * setup.member_size() * value_bytes) + 64));
    for (std::size_t i = 1; i < static_cast<std::size_t>(count); ++i) {
      times.push_back(static_cast<double>(i) * *recording.save_every);
    }
  }
  times.push_back(setup.end_time);
  return times;
}

template <class Real>
class Simulator {
 public:
  Simulator(const Setup& setup, const Recording& recording) : setup_(setup), recording_(recording) {
    result_.times = stop_times(setup, recording, sizeof(Real));
    tase::Options options = setup.options;
    options.step = result_.times[1] / pieces(0, result_.times[1], options.step);

    const Stopwatch watch;
    if (setup.problem.linear) {
      solver_.emplace(
          linear_integrator<Real>(*setup.problem.linear, setup.matrices.front(), options));
    } else {
      solver_.emplace(std::get<EnsembleFactory<Real>>(setup.problem.factories)(
          setup.members, setup.grid, setup.matrices, options));
    }
    result_.seconds = watch.seconds();
    result_.step = step_ = options.step;
    state_.reserve(setup.members.size() * setup.member_size());
    while (state_.size() < setup.members.size() * setup.member_size()) {
      state_.insert(state_.end(), setup.initial.begin(), setup.initial.end());
    }
  }

  Simulation<Real> run() && {
    if (recording_.on_check) {
      const Stopwatch watch;
      result_.checks = solver_->with([&](auto& solver) { return solver.check(state_); });
      result_.analysis_seconds = watch.seconds();
      recording_.on_check(result_.checks);
    }
    if (recording_.save_every) result_.states.reserve(state_.size() * result_.times.size());
    take_picture();
    for (const double time : result_.times) {
      if (time > 0) advance_to(time);
      if (recording_.save_every) {
        result_.states.insert(result_.states.end(), state_.begin(), state_.end());
      }
    }
    if (!recording_.save_every) result_.states = std::move(state_);
    result_.statistics = solver_->with([](auto& solver) { return solver.statistics(); });
    result_.backend = solver_->with([](auto& solver) { return solver.backend(); });
    return std::move(result_);
  }

 private:
  // Pauses for the picture and the progress bar only after whole steps, so they change no result.
  void advance_to(double end) {
    const double begin = solver_->time();
    const double count = pieces(begin, end, setup_.options.step);
    if (std::abs(count * step_ - (end - begin)) > rounding * end) {
      const Stopwatch watch;
      step_ = (end - begin) / count;
      solver_->with([&](auto& solver) { solver.set_step(step_); });
      result_.seconds += watch.seconds();
    }
    const double frame_steps = std::ceil(setup_.end_time / step_ / History::max_frames);

    for (double done = 0; done < count;) {
      double burst = bar_.is_visible() ? burst_ : count;
      if (recording_.picture) burst = std::min(burst, frame_steps);
      done = std::min(count, done + burst);
      const Stopwatch watch;
      result_.outcomes = solver_->advance(state_, done == count ? end : begin + done * step_);
      result_.seconds += watch.seconds();
      if (watch.seconds() < ProgressBar::interval) burst_ = 2 * burst;
      bar_.update(solver_->time() / setup_.end_time);
      take_picture();
    }
    result_.steps += static_cast<std::int64_t>(count);
  }

  void take_picture() {
    if (!recording_.picture) return;
    const double time = result_.outcomes.empty() ? 0 : result_.outcomes.front().time;
    result_.history.add(time, setup_.end_time, state_.data(), setup_.problem.fields.size(),
                        setup_.grid.points());
  }

  const Setup& setup_;
  const Recording& recording_;
  Simulation<Real> result_ = {};
  std::optional<Solver<Real>> solver_;
  std::vector<Real> state_;
  double step_ = 0;
  ProgressBar bar_;
  double burst_ = 1;  // steps between updates of the bar
};

}  // namespace

template <class Real>
Simulation<Real> simulate(const Setup& setup, const Recording& recording) {
  return Simulator<Real>(setup, recording).run();
}

template Simulation<float> simulate(const Setup&, const Recording&);
template Simulation<double> simulate(const Setup&, const Recording&);

}  // namespace app
