#include "tase/detail/run_loop.hpp"

#include <algorithm>
#include <deque>

#include "host/base/memory.hpp"
#include "host/driver/runner.hpp"

namespace tase::detail {
namespace {

// A condition is located by the events of one system. So in a sweep that has one, each member gets
// a driver of its own, and the sweep's driver is told in the end how they fared.
template <class Real>
class WholeRun {
 public:
  WholeRun(Driver<Real>& driver, Span<Real> states, const RunPlan& plan)
      : driver_(driver), plan_(plan), size_(driver.engine.problem().member_size()) {
    const Problem<Real>& problem = driver.engine.problem();
    driver.engine.check_states({states.data(), states.size()});
    if (!problem.stop || problem.members == 1) {
      runners_.emplace_back(driver, states, plan, 0);
      return;
    }
    if (!plan.checkpoint.empty() || driver.course.time() != driver.course.timeline.epoch)
      reject("stop: a sweep that has one takes no checkpoint");
    Options options = driver.engine.options();
    options.method = driver.engine.given_method();
    options.backend = driver.engine.placement().backend();
    for (std::size_t member = 0; member < problem.members; ++member)
      runners_.emplace_back(alone_.emplace_back(problem.alone(member), options),
                            Span<Real>(states.data() + member * size_, size_), plan, member);
  }

  RunEnd run() {
    RunEnd end = {};
    for (Runner<Real>& runner : runners_) runner.begin();
    for (std::size_t index = 0; index < plan_.stops.size() && !end.is_interrupted; ++index) {
      bool has_arrived = true;
      for (Runner<Real>& runner : runners_) {
        has_arrived = !end.is_interrupted && runner.go_to(plan_.stops[index]);
        end.is_interrupted = end.is_interrupted || runner.is_interrupted();
      }
      if (plan_.at_stop && has_arrived) plan_.at_stop(index);
    }
    double steps = 0;
    for (Runner<Real>& runner : runners_) {
      runner.finish(end);
      steps += runner.mean_steps() / static_cast<double>(runners_.size());
    }
    if (!alone_.empty()) gather(end);
    if (plan_.witness != nullptr && !end.is_interrupted) show_end(end, steps);
    return end;
  }

 private:
  void gather(const RunEnd& end) {
    Timeline& timeline = driver_.course.timeline;
    Statistics& total = driver_.engine.statistics();
    timeline.time = plan_.stops.back();
    for (std::size_t member = 0; member < alone_.size(); ++member) {
      Driver<Real>& own = alone_[member];
      timeline.outcomes[member] = own.course.timeline.outcomes.front();
      driver_.course.failures[member] = own.course.failures.front();
      if (end.outcomes[member].status == Status::ok)
        timeline.time = std::min(timeline.time, own.course.time());
      const Statistics& more = own.engine.statistics();
      for (const auto count :
           {&Statistics::steps, &Statistics::rejections, &Statistics::evaluations,
            &Statistics::solves, &Statistics::factorizations, &Statistics::interpolation_steps})
        total.*count += more.*count;
    }
    total.solver = alone_.front().engine.statistics().solver;
    total.choice = alone_.front().engine.statistics().choice;
  }

  void show_end(const RunEnd& end, double steps) {
    const auto state_of = [&](std::size_t member) {
      return alone_.empty() ? runners_.front().state_of(member) : runners_[member].state_of(0);
    };
    plan_.witness->end({end.outcomes, steps,
                        [&](std::size_t member) {
                          return std::vector<double>(state_of(member), state_of(member) + size_);
                        },
                        [&](std::size_t member) {
                          const std::vector<Real> rates = driver_.engine.slope_of_member(member)(
                              end.outcomes[member].time, state_of(member));
                          return std::vector<double>(rates.begin(), rates.end());
                        }});
  }

  Driver<Real>& driver_;
  const RunPlan& plan_;
  std::size_t size_;
  std::deque<Driver<Real>> alone_;
  std::deque<Runner<Real>> runners_;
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
  return library_call("advance",
                      [&] { return WholeRun<Real>(solver.driver(), states, plan).run(); });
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
