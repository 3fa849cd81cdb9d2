#pragma once

// The whole time loop in one kernel. A block owns one member and keeps it in registers. Only the
// stage value U passes through shared memory, where the stencil finds its neighbours.

#include "tase/detail/cuda/block_control.cuh"
#include "tase/detail/cuda/block_solver.cuh"

namespace tase::detail::cuda {

template <class Model, class Real>
class FusedMember {
 public:
  static constexpr int fields = ModelTraits<Model>::fields;
  static constexpr int radius = ModelTraits<Model>::radius;
  static constexpr int n = fused_points(fields);
  using Solver = BlockSolver<Real, n>;

  __device__ __forceinline__ explicit FusedMember(const FusedCall<Real>& call)
      : call_(call), solver_(call.points, true), first_(static_cast<int>(threadIdx.x) * n) {}

  __device__ __forceinline__ bool is_adaptive() const { return call_.resizing != nullptr; }

  // Returns whether all its values are good.
  __device__ __forceinline__ bool load(Progress& progress) {
    bool bad = false;
    TASE_UNROLL
    for (int field = 0; field < fields; ++field) {
      TASE_UNROLL
      for (int i = 0; i < n; ++i) {
        state_[field][i] = 0;
        if (!solver_.holds(i)) continue;
        const Real value = state_[field][i] = call_.states[address(field, i)];
        if (call_.backup != nullptr) call_.backup[address(field, i)] = value;
        stage_value(field, threadIdx.x, i) = value;
        if (progress.running != 0 && !plan().bounds.holds(value)) {
          bad = true;
          atomicMin(&progress.bad_input,
                    static_cast<unsigned long long>(field) * call_.points + first_ + i);
        }
      }
    }
    return __syncthreads_or(bad) == 0;
  }

  // Leaves the new state as U, and returns whether it has no fault.
  __device__ __forceinline__ bool attempt(std::int64_t step) {
    Real sum[fields][n];
    copy(state_, sum);
    const int stages = plan().count;
    for (int index = 0; index < stages; ++index) {
      const Stage<Real>& stage = plan().stages[index];
      const bool last = index + 1 == stages;
      Real slope[fields][n];
      wrap_halo();
      evaluate_slopes(time(step, stage.node), index == 0 && plan().keeps_time_slope, slope);
      __syncthreads();  // all have read U before any overwrites it

      bool bad = false;
      TASE_UNROLL
      for (int field = 0; field < fields; ++field) {
        const std::size_t factor = call_.factors.index(blockIdx.x, field);
        const SweepTable<Real>* tables = call_.factors.tables + factor * call_.factors.sweeps;
        add_kept(stage.feed, stage.fed, kept(field), slope[field]);
        solver_.apply(slope[field], call_.factors.cascades[factor], tables, CloseRing<Real>{tables},
                      last && plan().lower_as >= 0
                          ? kept(field).first + plan().lower_as * kept(field).stride
                          : nullptr);
        Real next[n];
        add_stage(stage, last, slope[field], state_[field], sum[field], next, kept(field));
        TASE_UNROLL
        for (int i = 0; i < n; ++i) {
          stage_value(field, threadIdx.x, i) = next[i];
          bad = bad || (last && solver_.holds(i) && !plan().bounds.holds(next[i]));
        }
      }
      if (__syncthreads_or(bad) != 0) {
        if (bad) report_faults();
        return false;
      }
    }
    return true;
  }

  // Makes U the state, or the state U again.
  __device__ __forceinline__ void settle(bool taken) {
    TASE_UNROLL
    for (int field = 0; field < fields; ++field) {
      TASE_UNROLL
      for (int i = 0; i < n; ++i) {
        Real& value = stage_value(field, threadIdx.x, i);
        if (taken) {
          state_[field][i] = value;
        } else {
          value = state_[field][i];
        }
      }
    }
    __syncthreads();
  }

  // Reports the error of the attempt.
  __device__ __forceinline__ void measure() const {
    float largest = 0;
    TASE_UNROLL
    for (int field = 0; field < fields; ++field) {
      Real errors[n] = {};
      const int first = plan().keeps_time_slope ? 1 : 0;
      KeptSlopes<Real> slopes = kept(field);
      slopes.first += first * slopes.stride;
      add_kept(plan().error + first, plan().kept - first, slopes, errors);
      TASE_UNROLL
      for (int i = 0; i < n; ++i) {
        if (!solver_.holds(i)) continue;
        largest =
            fmaxf(largest, call_.resizing->tolerances[blockIdx.x * fields + field].ratio(
                               errors[i], state_[field][i], stage_value(field, threadIdx.x, i)));
      }
    }
    report_error(call_.progress[blockIdx.x].error, largest);
  }

  __device__ __forceinline__ void save() const {
    TASE_UNROLL
    for (int field = 0; field < fields; ++field) {
      TASE_UNROLL
      for (int i = 0; i < n; ++i) {
        if (solver_.holds(i)) call_.states[address(field, i)] = state_[field][i];
      }
    }
  }

 private:
  static constexpr int window = n + 2 * radius;
  static constexpr int halo_chunks = divide_up(radius, n);

  static __device__ __forceinline__ void copy(const Real (&from)[fields][n],
                                              Real (&to)[fields][n]) {
    TASE_UNROLL
    for (int field = 0; field < fields; ++field) {
      TASE_UNROLL
      for (int i = 0; i < n; ++i) to[field][i] = from[field][i];
    }
  }

  __device__ __forceinline__ const StagePlan<Real>& plan() const {
    return call_.plans[is_adaptive() ? blockIdx.x : 0];
  }

  __device__ __forceinline__ double time(std::int64_t step, double node) const {
    if (!is_adaptive()) return call_.clock.time(step, node);
    const Controller& controller = call_.progress[blockIdx.x].controller;
    return call_.clock.clamp(controller.origin + (controller.elapsed + node * controller.step),
                             node);
  }

  __device__ __forceinline__ std::size_t address(int field, int i) const {
    return (std::size_t{blockIdx.x} * fields + field) * call_.points + first_ + i;
  }

  __device__ __forceinline__ KeptSlopes<Real> kept(int field) const {
    return {call_.kept + address(field, 0), std::size_t{call_.members} * fields * call_.points,
            call_.points - first_};
  }

  // U at `offset` points from the start of a thread's chunk.
  static __device__ __forceinline__ Real& stage_value(int field, unsigned thread, int offset) {
    Real* chunk =
        shared_at<Real>(Solver::shared_bytes) +
        (field * fused_field_stride(n, radius, static_cast<int>(blockDim.x)) + thread * (n + 1));
    const int place = offset + halo_chunks * n;
    return chunk[place + place / n];
  }

  __device__ __forceinline__ void report_faults() const {
    TASE_NO_UNROLL
    for (int i = 0; i < fields * n; ++i) {
      if (!solver_.holds(i % n)) continue;
      atomicOr(&call_.progress[blockIdx.x].faults,
               plan().bounds.fault(stage_value(i / n, threadIdx.x, i % n)));
    }
  }

  __device__ __forceinline__ void wrap_halo() const {
    const int points = call_.points;
    for (int i = static_cast<int>(threadIdx.x); i < 2 * radius; i += static_cast<int>(blockDim.x)) {
      const int to = i < radius ? i - radius : points + i - radius;
      const int from = (to + radius * points) % points;
      TASE_UNROLL
      for (int field = 0; field < fields; ++field) {
        stage_value(field, 0, to) = stage_value(field, 0, from);
      }
    }
    __syncthreads();
  }

  __device__ __forceinline__ void evaluate_slopes(double time,
                                                  [[maybe_unused]] bool keep_time_slope,
                                                  Real (&slope)[fields][n]) const {
    const Model model = static_cast<const Model*>(call_.models)[blockIdx.x];
    Real values[fields * window];
    TASE_UNROLL
    for (int i = 0; i < fields * window; ++i) {
      values[i] = stage_value(i / window, threadIdx.x, i % window - radius);
    }
    TASE_UNROLL
    for (int i = 0; i < n; ++i) {
      const Site<Real, StridedValues<Real>> site = {
          {values + radius + i, window, 1}, call_.geometry, static_cast<double>(first_ + i), time};
      Real slopes[fields];
      evaluate(model, site, slopes);
      TASE_UNROLL
      for (int field = 0; field < fields; ++field) slope[field][i] = slopes[field];
      if constexpr (ModelTraits<Model>::timed) {
        if (!keep_time_slope || !solver_.holds(i)) continue;
        evaluate_time_slope(model, site, slopes);
        TASE_UNROLL
        for (int field = 0; field < fields; ++field) call_.kept[address(field, i)] = slopes[field];
      }
    }
  }

  const FusedCall<Real>& call_;
  Solver solver_;
  int first_;
  Real state_[fields][n];
};

template <class Model, class Real>
__device__ __forceinline__ void run_fused(const FusedCall<Real>& call) {
  Progress& progress = call.progress[blockIdx.x];
  FusedMember<Model, Real> member(call);
  // Read before the first barrier: after it, thread 0 may stop the member.
  const bool running = progress.running != 0;
  // Even a member that is not running is loaded, since the backup is restored as a whole.
  if (!member.load(progress) || !running) return;
  const bool adaptive = member.is_adaptive();
  std::int64_t step = 0;
  while (adaptive ? propose_step(call, member.n) : step < call.clock.steps) {
    bool taken = member.attempt(step);
    if (adaptive) {
      member.measure();
      taken = judge_step(call);
    } else if (!taken) {
      break;
    }
    member.settle(taken);
    ++step;
  }
  member.save();
  if (threadIdx.x != 0 || adaptive) return;
  progress.steps = step;
  if (step < call.clock.steps) progress.running = 0;
}

}  // namespace tase::detail::cuda
