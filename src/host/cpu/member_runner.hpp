#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "host/cpu/ring_model.hpp"
#include "host/cpu/stage_windows.hpp"
#include "host/model/problem.hpp"
#include "tase/detail/progress.hpp"

namespace tase::detail::cpu {

template <class Real>
struct MemberJob {
  const void* model;
  const FieldTables<Real>* tables;  // one per field
  const StagePlan<Real>& plan;
  const Clock& clock;
};

// The time loop of one member at a time, and its work space. A stage is one pass over memory: while
// a block is in cache it is solved and summed, and the next slope is evaluated and summarised.
template <class Real>
class MemberRunner {
 public:
  MemberRunner(const Problem<Real>& problem, const Kernels<Real>& kernels, const Layout& layout,
               std::size_t sweeps, int kept_slopes, int threads)
      : kernels_(kernels),
        layout_(layout),
        fields_(problem.fields),
        solver_(kernels, layout, fields_, sweeps, threads),
        windows_(layout, fields_, problem.model()->shape.radius, threads),
        model_(problem, kernels, layout, windows_.field_stride(), threads, problem.timed),
        first_(layout, fields_),
        second_(layout, fields_),
        kept_(layout, kept_slopes * fields_),
        faults_(threads),
        errors_(threads) {}

  // Each thread keeps its own copy of this.
  struct Buffers {
    const RowArray<Real>* state;
    const RowArray<Real>* sum;

    void take_sum() { std::swap(state, sum); }
  };

  // Every thread of the team calls each of these.
  Buffers load(const Real* state, const Team& team) const {
    for_own_blocks(team, [&](std::size_t field, std::size_t block) {
      to_rows(layout_, block, state + field * layout_.points, first_.at(field, block));
    });
    return {&first_, &second_};
  }

  void store(const Buffers& buffers, Real* state, const Team& team) const {
    for_own_blocks(team, [&](std::size_t field, std::size_t block) {
      from_rows(layout_, block, buffers.state->at(field, block), state + field * layout_.points);
    });
  }

  // Evaluates the first slope of the clock's first step.
  void begin(const MemberJob<Real>& job, const Team& team, const Buffers& buffers) {
    pass(job, team, {0, job.clock.time(0, job.plan.stages[0].node)}, true,
         [&](std::size_t field, std::size_t block, Real* window) {
           std::copy_n(buffers.state->at(field, block), values_in(block), window);
           return static_cast<int>(fault_none);
         });
  }

  // Leaves the new state in `buffers.sum`, and returns its faults. It also begins the clock's next
  // step.
  int take_step(const MemberJob<Real>& job, const Team& team, const Buffers& buffers,
                std::int64_t step) {
    const StagePlan<Real>& plan = job.plan;
    for (int index = 0; index < plan.count; ++index) {
      const bool last = index + 1 == plan.count;
      const double next_time = last ? job.clock.time(step + 1, plan.stages[0].node)
                                    : job.clock.time(step, plan.stages[index + 1].node);
      solver_.close_rings(job.tables, team);
      const int faults = pass(
          job, team, {last ? 0 : index + 1, next_time}, !last || step + 1 < job.clock.steps,
          [&](std::size_t field, std::size_t block, Real* window) {
            add_stage(job, team, buffers, index, field, block, window);
            return last ? kernels_.faults_in(window, values_in(block), plan.bounds) : fault_none;
          });
      if (faults != fault_none) return faults;
    }
    return fault_none;
  }

  // Of the step just taken, in units of the tolerances, which are one per field.
  float error(const StagePlan<Real>& plan, const Tolerance<Real>* tolerances, const Team& team,
              const Buffers& buffers) {
    float own = 0;
    for_own_blocks(team, [&](std::size_t field, std::size_t block) {
      const StepValues<Real> values = {buffers.state->at(field, block),
                                       buffers.sum->at(field, block), kept(0, field, block),
                                       fields_ * kept_.field_stride(), values_in(block)};
      own = std::max(own, kernels_.largest_error(plan, values, tolerances[field]));
    });
    errors_[team.rank] = own;
    team.wait();
    return *std::max_element(errors_.begin(), errors_.begin() + team.size);
  }

 private:
  template <class Visit>
  void for_own_blocks(const Team& team, const Visit& visit) const {
    for (std::size_t block = team.first_block(layout_); block < team.end_block(layout_); ++block) {
      for (std::size_t field = 0; field < fields_; ++field) visit(field, block);
    }
  }

  // The stage whose slope a pass evaluates.
  struct Upcoming {
    int stage;
    double time;
  };

  std::size_t values_in(std::size_t block) const { return layout_.all_rows(block) * layout_.width; }
  Real* kept(int index, std::size_t field, std::size_t block) const {
    return kept_.at(index * fields_ + field, block);
  }

  void add_kept(const Real* factors, int count, std::size_t field, std::size_t block,
                Real* result) const {
    if (count == 0) return;
    kernels_.add_scaled(kept(0, field, block), fields_ * kept_.field_stride(), factors, count,
                        layout_.all_rows(block), result);
  }

  // Solves for one block of K, adds it to the sum, and writes the next U to `window`.
  void add_stage(const MemberJob<Real>& job, const Team& team, const Buffers& buffers, int index,
                 std::size_t field, std::size_t block, Real* window) const {
    const Stage<Real>& stage = job.plan.stages[index];
    const Real* state = buffers.state->at(field, block);
    Real* sum = buffers.sum->at(field, block);
    StageSum<Real> stage_sum = {
        state, stage.next,   index == 0 ? state : sum,
        sum,   stage.weight, stage.keep_as < 0 ? nullptr : kept(stage.keep_as, field, block)};
    Real* lower = nullptr;
    if (index + 1 == job.plan.count) {  // the next U is the new state
      stage_sum.base = stage_sum.sum_in;
      stage_sum.next = stage.weight;
      if (job.plan.lower_as >= 0) lower = kept(job.plan.lower_as, field, block);
    }

    solver_.solve(job.tables, field, block, team, &stage_sum, window, lower);
    add_kept(stage.earlier, stage.kept_before, field, block, window);
  }

  // Has `produce` fill each window, and evaluates the model there as soon as the halo is known.
  // Returns the faults that `produce` returned, on all threads.
  template <class Produce>
  int pass(const MemberJob<Real>& job, const Team& team, Upcoming next, bool evaluating,
           const Produce& produce) {
    const std::size_t begin = team.first_block(layout_);
    const std::size_t end = team.end_block(layout_);
    int faults = fault_none;
    for (std::size_t block = begin; block < end; ++block) {
      for (std::size_t field = 0; field < fields_; ++field) {
        faults |= produce(field, block, windows_.at(team, field, block));
      }
      if (!evaluating || block == begin) continue;
      windows_.join(team, team, block);
      if (block - 1 > begin) evaluate(job, team, block - 1, next);
    }

    faults_[team.rank] = faults;
    team.wait();
    for (std::size_t rank = 0; rank < team.size; ++rank) faults |= faults_[rank];
    if (evaluating) windows_.join_runs(kernels_, team);
    team.wait();
    if (evaluating) {
      evaluate(job, team, begin, next);
      if (end - 1 > begin) evaluate(job, team, end - 1, next);
    }
    return faults;
  }

  void evaluate(const MemberJob<Real>& job, const Team& team, std::size_t block,
                Upcoming next) const {
    const RowArray<Real>& slope = solver_.slope();
    const bool has_time_slope = next.stage == 0 && job.plan.keeps_time_slope;
    model_.evaluate(job.model, team, {layout_.first_row(block), layout_.all_rows(block)}, next.time,
                    windows_.at(team, 0, block), {slope.at(0, block), slope.field_stride()},
                    has_time_slope ? kept(0, 0, block) : nullptr);
    if (has_time_slope) model_.clear_unused_lanes(kept_, block);
    const Stage<Real>& stage = job.plan.stages[next.stage];
    for (std::size_t field = 0; field < fields_; ++field)
      add_kept(stage.feed, stage.fed, field, block, slope.at(field, block));
    model_.clear_unused_lanes(slope, block);
    solver_.summarize(job.tables, block);
  }

  Kernels<Real> kernels_;
  Layout layout_;
  std::size_t fields_;
  GridSolver<Real> solver_;
  StageWindows<Real> windows_;
  RingModel<Real> model_;
  RowArray<Real> first_;  // these two take turns as the state and the sum
  RowArray<Real> second_;
  RowArray<Real> kept_;
  std::vector<int> faults_;  // per thread
  std::vector<float> errors_;
};

}  // namespace tase::detail::cpu
