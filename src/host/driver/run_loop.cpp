#include "tase/detail/run_loop.hpp"

#include <algorithm>
#include <chrono>

#include "host/base/memory.hpp"
#include "host/driver/restart.hpp"
#include "host/driver/watch.hpp"

namespace tase::detail {
namespace {

constexpr double poll_seconds = 0.1;
constexpr std::size_t steps_of_sweep_slice = 64;
constexpr double seconds_of_sweep_slice = 2;
// A witness looks after this many steps, or after this share of those so far.
constexpr double steps_between_glances = 32;
constexpr double share_between_glances = 0.25;

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

template <class Real>
class Runner {
 public:
  Runner(Driver<Real>& driver, Span<Real> states, const RunPlan& plan)
      : driver_(driver), timeline_(driver.course.timeline), states_(states), plan_(plan) {
    observers_.after_steps = [this](double /*time*/, Span<const Real> /*state*/) {
      return end_slice();
    };
    observers_.every = plan.poll || !plan.checkpoint.empty() ? 4 : longest_slice_;
    limit_slice();
    if (plan.looks.empty()) return;
    // Fixed steps that are shorter than the gaps between looks serve as they are.
    const double steps_to_look =
        plan.looks.back() / static_cast<double>(plan.looks.size()) / driver.engine.options().step;
    if (!driver.engine.is_adaptive() && steps_to_look >= 1) {
      longest_slice_ = static_cast<std::size_t>(steps_to_look);
      observers_.every = std::min(observers_.every, longest_slice_);
      return;
    }
    // After a resume, members may be at different times, and none has a past to look into.
    double furthest = timeline_.time;
    for (const Outcome& outcome : timeline_.outcomes) furthest = std::max(furthest, outcome.time);
    observers_.times.assign(std::upper_bound(plan.looks.begin(), plan.looks.end(), furthest),
                            plan.looks.end());
    observers_.interpolate = true;
    observers_.at_times = [this](double time, Span<const Real> /*state*/) {
      if (time <= timeline_.outcomes.front().time) plan_.at_look(time);
      return Action::proceed;
    };
  }

  RunEnd run() {
    save();
    if (plan_.witness != nullptr) driver_.engine.check_states({states_.data(), states_.size()});
    show(false);
    for (std::size_t index = 0; index < plan_.stops.size() && !end_.is_interrupted; ++index) {
      if (timeline_.time < plan_.stops[index]) {
        if (seconds_now() - saved_at_ >= plan_.checkpoint_seconds) save();
        stop_ = plan_.stops[index];
        slice_start_ = seconds_now();
        advance_watched(driver_, states_, stop_, observers_, end_.outcomes);
        end_.seconds += seconds_now() - slice_start_;
      }
      if (timeline_.time == plan_.stops[index]) show(true);
      if (plan_.at_stop && timeline_.time >= plan_.stops[index]) plan_.at_stop(index);
    }
    save();
    end_.outcomes = timeline_.outcomes;
    if (plan_.witness != nullptr && !end_.is_interrupted) show_end();
    return end_;
  }

 private:
  const Real* state_of(std::size_t member) const {
    return states_.data() + member * driver_.engine.problem().member_size();
  }
  double mean_steps() const {
    return static_cast<double>(driver_.engine.statistics().steps - first_steps_) /
           static_cast<double>(timeline_.outcomes.size());
  }
  double steps_to_glance() const {
    return std::max(steps_between_glances, share_between_glances * glanced_at_);
  }
  void limit_slice() {
    if (plan_.witness != nullptr)
      observers_.every = std::min(observers_.every, static_cast<std::size_t>(steps_to_glance()));
  }

  void show(bool is_stop) {
    if (plan_.witness == nullptr) return;
    if (!is_stop) glanced_at_ = mean_steps();
    for (std::size_t member = 0; member < timeline_.outcomes.size(); ++member) {
      const double time = is_stop ? timeline_.time : timeline_.outcomes[member].time;
      if (driver_.course.is_running(member))
        plan_.witness->look({member, time, mean_steps(), is_stop}, state_of(member));
    }
  }

  void show_end() {
    const std::size_t size = driver_.engine.problem().member_size();
    plan_.witness->end({end_.outcomes, mean_steps(),
                        [&](std::size_t member) {
                          return std::vector<double>(state_of(member), state_of(member) + size);
                        },
                        [&](std::size_t member) {
                          const std::vector<Real> rates = driver_.engine.slope_of_member(member)(
                              timeline_.time, state_of(member));
                          return std::vector<double>(rates.begin(), rates.end());
                        }});
  }

  // Each slice has as many steps as fit between two polls. Every slice brings all members through
  // the cache, so those of an ensemble may take longer.
  Action end_slice() {
    const double now = seconds_now();
    const double length = now - slice_start_;
    const double period = std::min(poll_seconds, plan_.checkpoint_seconds);
    const bool is_short_for_sweep =
        timeline_.outcomes.size() > 1 && observers_.every <= steps_of_sweep_slice;
    const double wanted =
        is_short_for_sweep ? std::min(seconds_of_sweep_slice, plan_.checkpoint_seconds) : period;
    end_.seconds += length;
    if (!plan_.looks.empty() && !observers_.interpolate)
      plan_.at_look(timeline_.outcomes.front().time);
    if (timeline_.time < stop_ && length < wanted / 4)
      observers_.every = std::min(4 * observers_.every, longest_slice_);
    if (length > 2 * wanted && (plan_.poll || !plan_.checkpoint.empty()))
      observers_.every = std::max<std::size_t>(1, observers_.every / 4);
    if (timeline_.time < stop_ && mean_steps() >= glanced_at_ + 0.75 * steps_to_glance())
      show(false);
    limit_slice();
    if (plan_.poll && now - polled_at_ >= period / 4) {
      polled_at_ = now;
      end_.is_interrupted = plan_.poll(timeline_.time) == Action::stop;
    }
    if (timeline_.time < stop_ && now - saved_at_ >= plan_.checkpoint_seconds) save();
    slice_start_ = seconds_now();
    return end_.is_interrupted ? Action::stop : Action::proceed;
  }

  // Once every member has failed, the older checkpoint is the more useful one.
  void save() {
    if (plan_.checkpoint.empty() || !timeline_.any_running()) return;
    save_run<Real>(driver_, plan_.checkpoint, {states_.data(), states_.size()},
                   plan_.notes ? plan_.notes() : "");
    saved_at_ = seconds_now();
  }

  Driver<Real>& driver_;
  const Timeline& timeline_;
  Span<Real> states_;
  const RunPlan& plan_;
  Observers<Real> observers_;
  std::size_t longest_slice_ = std::size_t{1} << 50U;  // in steps
  RunEnd end_ = {};
  std::int64_t first_steps_ = driver_.engine.statistics().steps;
  double glanced_at_ = 0;  // in steps
  double stop_ = 0;        // that the run is on its way to
  double slice_start_ = 0;
  double saved_at_ = seconds_now();
  double polled_at_ = seconds_now();
};

StepPiece newton_form(const StepHistory::Piece& piece) {
  StepPiece result = {piece.begin, {piece.places.begin(), piece.places.begin() + piece.count}, {}};
  std::vector<double>& differences = result.coefficients;
  for (std::size_t node = 0; node < piece.count; ++node)
    differences.insert(differences.end(), piece.values[node]->begin(), piece.values[node]->end());
  const std::size_t size = piece.values[0]->size();
  for (std::size_t degree = 1; degree < piece.count; ++degree) {
    for (std::size_t i = piece.count * size; i-- > degree * size;)
      differences[i] = (differences[i] - differences[i - size]) /
                       (piece.places[i / size] - piece.places[i / size - degree]);
  }
  return result;
}

}  // namespace

template <class Real>
RunEnd RunLoop<Real>::run(IntegratorBase<Real>& solver, Span<Real> states, const RunPlan& plan) {
  return library_call("advance", [&] { return Runner<Real>(solver.driver(), states, plan).run(); });
}

template <class Real>
std::vector<StepPiece> RunLoop<Real>::latest_step(IntegratorBase<Real>& solver) {
  DenseOutput* dense = solver.driver().between.dense();
  if (dense == nullptr)
    reject("time: no step has been kept; advance with Observers::interpolate set");
  return library_call("interpolate", [&] {
    StepHistory& history = dense->history(0);
    std::vector<StepPiece> pieces;
    double place = 0;
    do {
      const StepHistory::Piece piece = dense->accurate_piece(history, place);
      pieces.push_back(newton_form(piece));
      place = piece.end;
    } while (place < history.length());
    pieces.push_back({place, {}, {}});
    return pieces;
  });
}

template struct RunLoop<float>;
template struct RunLoop<double>;

}  // namespace tase::detail
