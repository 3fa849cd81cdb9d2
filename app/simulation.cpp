#include "simulation.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "frames.hpp"
#include "interruption.hpp"
#include "notes.hpp"
#include "outputs.hpp"
#include "progress_bar.hpp"
#include "tase/detail/grid_judge.hpp"

namespace app {
namespace {

constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();

// The fewest pieces no longer than `longest`.
double pieces(double begin, double end, double longest) {
  return std::max(1.0, std::ceil((end - begin - rounding * std::max(-begin, end)) / longest));
}

std::vector<double> stop_times(const Setup& setup, const Recording& recording) {
  std::vector<double> times = {setup.start_time};
  if (recording.save_every) {
    const double count = pieces(setup.start_time, setup.end_time, *recording.save_every);
    check_memory("--save-every", (count + 2) * 128, "save less often");
    for (std::size_t i = 1; i < static_cast<std::size_t>(count); ++i) {
      times.push_back(setup.start_time + static_cast<double>(i) * *recording.save_every);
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
      options.step = (result_.times[1] - setup.start_time) /
                     pieces(setup.start_time, result_.times[1], options.step);

    if (recording.save_every)
      frames_.emplace(recording.frames, setup.shape(), result_.times.size(),
                      setup.has_complex_output);
    if (setup.problem.file) {
      const Stopwatch compiling;
      compile_file(*setup.problem.file, sizeof(Real) == sizeof(float), options.backend);
      result_.compile_seconds = compiling.seconds();
    }

    const Stopwatch watch;
    if (setup.problem.linear) {
      solver_ = std::make_shared<tase::Integrator<Real>>(
          linear_integrator<Real>(*setup.problem.linear, setup.matrices.front(), options));
    } else {
      solver_ = std::make_shared<tase::Ensemble<Real>>(std::get<EnsembleFactory<Real>>(
          setup.problem.factories)(setup.members, setup.grid, setup.matrices, options));
    }
    result_.seconds = watch.seconds();
    result_.step = options.step;
    state_.reserve(setup.members.size() * setup.member_size());
    while (state_.size() < setup.members.size() * setup.member_size()) {
      state_.insert(state_.end(), setup.initial.begin(), setup.initial.end());
    }
  }

  Simulation<Real> run(tase::detail::RunWitness* witness) && {
    if (recording_.checkpoint) defer_interruptions();
    recording_.resume ? resume() : check();
    take_picture(solver_->time());
    recording_.on_start();
    const tase::detail::RunEnd end =
        tase::detail::RunLoop<Real>::run(*solver_, state_, plan(witness));
    result_.outcomes = end.outcomes;
    result_.interrupted = end.is_interrupted;
    result_.seconds += end.seconds;
    result_.time = solver_->time();
    take_picture(end.outcomes.front().time, true);
    for (std::size_t member = 0; member < end.outcomes.size() && result_.failure.empty();
         ++member) {
      if (has_failed(end.outcomes[member]))
        result_.failure = solver_->explain_failure(state_, member);
    }
    result_.states = std::move(state_);
    result_.statistics = solver_->statistics();
    result_.backend = solver_->backend();
    result_.backend_reason = solver_->backend_reason();
    result_.method = solver_->method().name();
    result_.matrix = solver_->matrices().front().kind();
    result_.steps = setup_.options.is_adaptive() ? result_.statistics.steps : fixed_steps();
    return std::move(result_);
  }

 private:
  tase::detail::RunPlan plan(tase::detail::RunWitness* witness) {
    tase::detail::RunPlan plan = {
        result_.times, [this](std::size_t index) {
          if (frames_ && frames_->count() == index)
            frames_->append(outputs_.written(state_, {result_.times[index]}));
        }};
    if (recording_.picture)
      plan.looks = History::times_of_frames(setup_.grid, setup_.start_time, setup_.end_time);
    plan.witness = witness;
    plan.at_look = [this](double time) { take_picture(time); };
    plan.checkpoint = recording_.checkpoint.value_or("");
    plan.checkpoint_seconds = recording_.checkpoint_seconds;
    plan.notes = [this] { return notes(); };
    if (!bar_.is_visible() && !recording_.checkpoint) return plan;
    plan.poll = [this](double time) {
      bar_.update((time - setup_.start_time) / (setup_.end_time - setup_.start_time));
      return is_interrupted() ? tase::Action::stop : tase::Action::proceed;
    };
    return plan;
  }

  void check() {
    if (!recording_.on_check) return;
    const Stopwatch watch;
    result_.checks = solver_->check(state_);
    result_.analysis_seconds = watch.seconds();
    if (!result_.checks.empty()) recording_.on_check(result_.checks);
  }

  std::int64_t fixed_steps() const {
    double count = 0;
    for (std::size_t i = 1; i < result_.times.size(); ++i)
      count += pieces(result_.times[i - 1], result_.times[i], setup_.options.step);
    return static_cast<std::int64_t>(count);
  }

  // What sets the steps, besides the problem.
  std::vector<double> time_grid() const {
    return {setup_.options.step, recording_.save_every.value_or(0)};
  }

  std::string notes() {
    std::string notes;
    append_note(notes, time_grid());
    append_note<Real>(notes, {});  // where the first release kept its frames
    append_note(notes, result_.history.times);
    for (const std::vector<double>& frame : result_.history.frames) append_note(notes, frame);
    if (frames_) frames_->append_notes(notes);
    return notes;
  }

  void resume() {
    const std::string content = solver_->load_checkpoint(*recording_.resume, state_);
    std::string_view notes = content;
    const std::vector<double> saved = take_note<double>(notes);
    if (saved != time_grid()) {
      usage_error("--resume: '{}' has the step and --save-every {}, but this run has {}",
                  *recording_.resume, fmt::join(saved, " and "), fmt::join(time_grid(), " and "));
    }
    const double time = solver_->time();
    if (time > setup_.end_time + rounding * std::abs(setup_.end_time))
      usage_error("--t-end: is {}, but the checkpoint is at t = {}", setup_.end_time, time);
    // A run that is taken further drops the state at its old end, unless that is a time to save at.
    const auto passed =
        static_cast<std::size_t>(std::upper_bound(result_.times.begin(), result_.times.end(),
                                                  time + rounding * std::abs(time)) -
                                 result_.times.begin());
    const std::vector<Real> held = take_note<Real>(notes);
    result_.history.times = take_note<double>(notes);
    while (result_.history.frames.size() < result_.history.times.size())
      result_.history.frames.push_back(take_note<double>(notes));
    for (std::size_t i = 0; frames_ && i < std::min(passed, held.size() / state_.size()); ++i)
      frames_->append({&held[i * state_.size()], state_.size()});
    if (frames_ && !notes.empty()) frames_->resume(notes, passed);
  }

  void take_picture(double time, bool is_last = false) {
    if (recording_.picture)
      result_.history.add(time, is_last ? time : setup_.end_time, outputs_.drawn(state_, time),
                          setup_.drawn.size(), setup_.grid);
  }

  const Setup& setup_;
  const Recording& recording_;
  Simulation<Real> result_ = {};
  std::shared_ptr<tase::detail::IntegratorBase<Real>> solver_;
  std::optional<Frames<Real>> frames_;
  std::vector<Real> state_;
  Outputs<Real> outputs_{setup_};
  ProgressBar bar_;
};

tase::detail::GridTask grid_task(const Setup& setup, const Recording& recording, bool in_float) {
  tase::detail::GridTask task = {{},
                                 setup.options,
                                 stop_times(setup, recording),
                                 device_backend(),
                                 setup.matrices.front(),
                                 recording.watches_grid,
                                 in_float,
                                 setup.is_state_given,
                                 recording.resume.value_or("")};
  task.poll = [](double /*time*/) {
    return is_interrupted() ? tase::Action::stop : tase::Action::proceed;
  };
  for (std::size_t member = 0; member < setup.members.size(); ++member) {
    task.members.push_back(setup.file_of(member));
    if (!setup.auto_points.empty()) task.members.back().set_auto_points(setup.auto_points);
  }
  return task;
}

}  // namespace

template <class Real>
Simulation<Real> simulate(Setup& setup, const Recording& recording) {
  const bool chooses = !setup.auto_points.empty();
  if (!setup.problem.file || !(chooses || recording.watches_grid))
    return Simulator<Real>(setup, recording).run(nullptr);
  const Stopwatch whole;
  tase::detail::GridJudge judge(grid_task(setup, recording, sizeof(Real) == sizeof(float)));
  Simulation<Real> run = {};
  double seconds_of_run = 0;
  while (judge.next()) {
    const Stopwatch own;
    if (chooses) setup.move_to(judge.members().front(), judge.options());
    run = Simulator<Real>(setup, recording).run(judge.witness());
    seconds_of_run = own.seconds();
  }
  run.resolution = judge.resolution();
  run.resolution_seconds = whole.seconds() - seconds_of_run;
  run.interrupted = run.interrupted || (chooses && !run.resolution && is_interrupted());
  return run;
}

template Simulation<float> simulate(Setup&, const Recording&);
template Simulation<double> simulate(Setup&, const Recording&);

}  // namespace app
