#include "host/stepping/array_stepper.hpp"

#include <algorithm>

#include "host/base/fail.hpp"
#include "host/methods/record.hpp"
#include "host/stepping/exponential_batch.hpp"
#include "host/stepping/stage_batch.hpp"

namespace tase::detail {
namespace {

// The stepper for all but a periodic line: more axes than one, walls, Jacobians, any matrix,
// callbacks. The host drives it, on arrays in grid order that live with an Executor.
template <class Real>
class ArrayStepper final : public Stepper<Real> {
 public:
  ArrayStepper(const Problem<Real>& problem, const Options& options,
               std::shared_ptr<Executor<Real>> executor, const SolverKind<Real>& kind)
      : problem_(problem),
        adaptive_(options.is_adaptive()),
        rung_stride_(record_of(options.method).has_solves() ? kind.rung_stride(problem) : 2),
        executor_(std::move(executor)) {
    const bool has_solves = record_of(options.method).has_solves();
    const double vectors =
        4 + plan_stages(options, problem.timed).kept +
        (has_solves ? kind.work_vectors(problem, options) : ExponentialBatch<Real>::work_vectors);
    executor_->require_room(vectors * static_cast<double>(problem.members) * problem.fields *
                                static_cast<double>(problem.grid.points()) * sizeof(Real),
                            concat(problem.model() ? "grid: " : "system: ", problem.grid.points(),
                                   " points in ", problem.members, " member(s)"));
    const bool together =
        !executor_->is_host() && (kind.batches_members || !has_solves) && !adaptive_;
    for (std::size_t first = 0; first < (together ? 1 : problem.members); ++first) {
      const std::size_t count = together ? problem.members : 1;
      if (has_solves) {
        batches_.push_back(
            std::make_unique<StageBatch<Real>>(problem, options, *executor_, kind, first, count));
      } else {
        batches_.push_back(
            std::make_unique<ExponentialBatch<Real>>(problem, options, *executor_, first, count));
      }
    }
  }

  void prepare(const Preparation<Real>& step) override {
    for (const auto& batch : batches_) batch->prepare(step);
  }

  bool uses_cascades() const override { return false; }
  std::string solver_name() const override { return batches_.front()->solver_name(); }

  int rung_stride() const override { return rung_stride_; }

  Anchors<Real> anchors() const override {
    if (problem_.kind != Matrix::Kind::initial_jacobian) return {};
    Anchors<Real> anchors = {std::vector<double>(problem_.members),
                             std::vector<Real>(problem_.members * problem_.member_size())};
    for (const auto& batch : batches_) batch->get_anchors(anchors);
    return anchors;
  }

  void set_anchors(const Anchors<Real>& anchors) override {
    if (anchors.times.empty()) return;
    for (const auto& batch : batches_) batch->set_anchors(anchors);
  }

  SparseMatrix system_jacobian(double time, const Real* host_state, double step) const override {
    return batches_.front()->equations().entries(time, host_state, step);
  }

  std::vector<Real> system_slope(double time, const Real* host_state) const override {
    return batches_.front()->equations().probe(time, host_state);
  }

  std::array<Real*, 3> idle_arrays() const override {
    if (!adaptive_ || !executor_->is_host()) return {};
    return batches_.front()->idle_arrays();
  }

  Fingerprints fingerprints(const Real* states, std::size_t members, std::size_t size) override {
    return executor_->fingerprints(states, members, size);
  }

  const Real* on_host(const Real* states, std::vector<Real>& buffer) const override {
    if (!executor_->holds(states)) return states;
    buffer = executor_->download(states, problem_.members * problem_.member_size());
    return buffer.data();
  }

  void set_states(Real* states, const std::vector<Real>& values) const override {
    static_cast<void>(executor_->holds(states));
    executor_->copy(states, values.data(), values.size() * sizeof(Real));
  }

  void run(Real* states, Run& run) override {
    static_cast<void>(executor_->holds(states));
    for (const auto& batch : batches_) batch->load(states, run.progress);
    if (!is_good_input(run.progress)) return;
    const auto store = [&] {
      for (const auto& batch : batches_) batch->store(states, run.progress);
    };
    try {
      if (problem_.model()) {
        executor_->for_members(batches_.size(), [&](std::size_t i) { batches_[i]->run(run); });
      } else {
        batches_.front()->run(run);  // callbacks keep the caller's thread and rounding mode
      }
    } catch (...) {
      // Members with fixed steps share one clock, and so cannot be left at different times.
      if (adaptive_ || (batches_.size() == 1 && batches_.front()->is_whole())) deliver(run, store);
      throw;
    }
    deliver(run, store);
  }

 private:
  const Problem<Real>& problem_;
  bool adaptive_;
  int rung_stride_;
  std::shared_ptr<Executor<Real>> executor_;
  std::vector<std::unique_ptr<Batch<Real>>> batches_;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_stepper(const Problem<Real>& problem, const Options& options,
                                            const BackEnd<Real>& back_end) {
  const bool has_five_points =
      std::all_of(problem.matrices.begin(), problem.matrices.end(), [](const Matrix& matrix) {
        return has_stencils(matrix) || matrix.kind() == Matrix::Kind::automatic;
      });
  if (problem.model() && problem.model()->shape.tables == 0 && problem.grid.dimensions() == 1 &&
      problem.grid.is_periodic() && problem.kind == Matrix::Kind::stencils && has_five_points &&
      record_of(options.method).has_solves())
    return back_end.line_stepper(problem, options);
  return std::make_unique<ArrayStepper<Real>>(
      problem, options, back_end.executor(problem.grid, problem.members, options),
      solvers_for(problem));
}

template std::unique_ptr<Stepper<float>> make_stepper(const Problem<float>&, const Options&,
                                                      const BackEnd<float>&);
template std::unique_ptr<Stepper<double>> make_stepper(const Problem<double>&, const Options&,
                                                       const BackEnd<double>&);

}  // namespace tase::detail
