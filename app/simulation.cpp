#include "simulation.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "frames.hpp"
#include "interruption.hpp"
#include "notes.hpp"
#include "progress_bar.hpp"
#include "solver.hpp"

namespace app {
namespace {

constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();

// The fewest pieces no longer than `longest`.
double pieces(double begin, double end, double longest) {
  return std::max(1.0, std::ceil((end - begin - rounding * end) / longest));
}

std::vector<double> stop_times(const Setup& setup, const Recording& recording) {
  std::vector<double> times = {0};
  if (recording.save_every) {
    const double count = pieces(0, setup.end_time, *recording.save_every);
    check_memory("--save-every", (count + 2) * 128, "save less often");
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
    result_.times = stop_times(setup, recording);
    tase::Options options = setup.options;
    if (!options.is_adaptive())
      options.step = result_.times[1] / pieces(0, result_.times[1], options.step);

    if (recording.save_every)
      frames_.emplace(recording.frames, setup.shape(), result_.times.size());
    if (setup.problem.file) {
      const Stopwatch compiling;
      compile_file(*setup.problem.file, sizeof(Real) == sizeof(float), options.backend);
      result_.compile_seconds = compiling.seconds();
    }

    const Stopwatch watch;
    if (setup.problem.linear) {
      solver_.emplace(
          linear_integrator<Real>(*setup.problem.linear, setup.matrices.front(), options));
    } else {
      solver_.emplace(std::get<EnsembleFactory<Real>>(setup.problem.factories)(
          setup.members, setup.grid, setup.matrices, options));
    }
    result_.seconds = watch.seconds();
    result_.step = options.step;
    state_.reserve(setup.members.size() * setup.member_size());
    while (state_.size() < setup.members.size() * setup.member_size()) {
      state_.insert(state_.end(), setup.initial.begin(), setup.initial.end());
    }
  }

  Simulation<Real> run() && {
    if (recording_.checkpoint) defer_interruptions();
    if (recording_.resume) {
      resume();
    } else {
      begin();
    }
    recording_.on_start();
    save();
    for (std::size_t i = 0; i < result_.times.size(); ++i) {
      if (i > 0 && !advance_to(result_.times[i - 1], result_.times[i])) break;
      if (frames_ && frames_->count() == i) frames_->append(state_);
    }
    save();
    result_.time = solver_->time();
    if (result_.outcomes.empty() && !result_.interrupted)  // a finished run was resumed
      result_.outcomes = solver_->advance(state_, setup_.end_time, 1);
    explain_first_failure();
    result_.states = std::move(state_);
    solver_->with([&](auto& solver) {
      result_.statistics = solver.statistics();
      result_.backend = solver.backend();
      result_.method = solver.method().name();
      result_.matrix = solver.matrices().front().kind();
    });
    if (setup_.options.is_adaptive()) result_.steps = result_.statistics.steps;
    return std::move(result_);
  }

 private:
  void begin() {
    if (recording_.on_check) {
      const Stopwatch watch;
      result_.checks = solver_->with([&](auto& solver) { return solver.check(state_); });
      result_.analysis_seconds = watch.seconds();
      if (!result_.checks.empty()) recording_.on_check(result_.checks);
    }
    take_picture();
  }

  void explain_first_failure() {
    for (std::size_t member = 0; member < result_.outcomes.size(); ++member) {
      if (result_.outcomes[member].status == tase::Status::ok) continue;
      result_.failure =
          solver_->with([&](auto& solver) { return solver.explain_failure(state_, member); });
      return;
    }
  }

  // What sets the steps, besides the problem.
  std::vector<double> time_grid() const {
    return {setup_.options.step, recording_.save_every.value_or(0)};
  }

  // Once every member has failed, the older checkpoint is the more useful one.
  void save() {
    const auto is_ok = [](const tase::Outcome& outcome) {
      return outcome.status == tase::Status::ok;
    };
    const std::vector<tase::Outcome>& outcomes = result_.outcomes;
    if (!recording_.checkpoint ||
        (!outcomes.empty() && std::none_of(outcomes.begin(), outcomes.end(), is_ok)))
      return;
    std::string notes;
    append_note(notes, time_grid());
    append_note<Real>(notes, {});  // where the first release kept its frames
    append_note(notes, result_.history.times);
    for (const std::vector<double>& frame : result_.history.frames) append_note(notes, frame);
    if (frames_) frames_->append_notes(notes);
    solver_->with(
        [&](auto& solver) { solver.save_checkpoint(*recording_.checkpoint, state_, notes); });
    since_save_ = {};
  }

  void resume() {
    const std::string content = solver_->with(
        [&](auto& solver) { return solver.load_checkpoint(*recording_.resume, state_); });
    std::string_view notes = content;
    const std::vector<double> saved = take_note<double>(notes);
    if (saved != time_grid()) {
      usage_error("--resume: '{}' has the step and --save-every {}, but this run has {}",
                  *recording_.resume, fmt::join(saved, " and "), fmt::join(time_grid(), " and "));
    }
    const double time = solver_->time();
    if (time > setup_.end_time * (1 + rounding))
      usage_error("--t-end: is {}, but the checkpoint is at t = {}", setup_.end_time, time);
    // A run that is taken further drops the state at its old end, unless that is a time to save at.
    const auto passed = static_cast<std::size_t>(
        std::upper_bound(result_.times.begin(), result_.times.end(), time * (1 + rounding)) -
        result_.times.begin());
    const std::vector<Real> held = take_note<Real>(notes);
    result_.history.times = take_note<double>(notes);
    while (result_.history.frames.size() < result_.history.times.size())
      result_.history.frames.push_back(take_note<double>(notes));
    for (std::size_t i = 0; frames_ && i < std::min(passed, held.size() / state_.size()); ++i)
      frames_->append({&held[i * state_.size()], state_.size()});
    if (frames_ && !notes.empty()) frames_->resume(notes, passed);
    take_picture();
  }

  // Pauses only after whole steps, which changes no result. Returns false if it was interrupted.
  bool advance_to(double begin, double end) {
    double most = recording_.picture ? 1 : 1e15;  // steps between pauses
    if (!setup_.options.is_adaptive()) {
      const double count = pieces(begin, end, setup_.options.step);
      const Stopwatch watch;
      solver_->with([&](auto& solver) {
        if (solver.time() == begin &&
            std::abs(count * solver.step() - (end - begin)) > rounding * end)
          solver.set_step((end - begin) / count);
      });
      result_.seconds += watch.seconds();
      result_.steps += static_cast<std::int64_t>(count);
      if (recording_.picture)
        most =
            std::ceil(setup_.end_time / (end - begin) * count / History::most_frames(setup_.grid));
    }

    while (solver_->time() < end) {
      if (is_interrupted()) {
        result_.interrupted = true;
        return false;
      }
      if (since_save_.seconds() >= recording_.checkpoint_seconds) save();
      const double burst =
          bar_.is_visible() || recording_.checkpoint ? std::min(burst_, most) : most;
      const Stopwatch watch;
      result_.outcomes = solver_->advance(state_, end, static_cast<std::size_t>(burst));
      result_.seconds += watch.seconds();
      if (watch.seconds() < std::min(ProgressBar::interval, recording_.checkpoint_seconds))
        burst_ = 2 * burst;
      bar_.update(solver_->time() / setup_.end_time);
      take_picture();
    }
    return true;
  }

  void take_picture() {
    if (!recording_.picture) return;
    const double time = result_.outcomes.empty() ? solver_->time() : result_.outcomes.front().time;
    result_.history.add(time, setup_.end_time, state_.data(), setup_.problem.fields.size(),
                        setup_.grid);
  }

  const Setup& setup_;
  const Recording& recording_;
  Simulation<Real> result_ = {};
  std::optional<Solver<Real>> solver_;
  std::optional<Frames<Real>> frames_;
  std::vector<Real> state_;
  Stopwatch since_save_;
  ProgressBar bar_;
  double burst_ = 1;  // steps between pauses for the bar or a checkpoint
};

}  // namespace

template <class Real>
Simulation<Real> simulate(const Setup& setup, const Recording& recording) {
  return Simulator<Real>(setup, recording).run();
}

template Simulation<float> simulate(const Setup&, const Recording&);
template Simulation<double> simulate(const Setup&, const Recording&);

}  // namespace app
