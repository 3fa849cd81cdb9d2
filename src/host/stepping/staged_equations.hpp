#pragma once

// Runs a StagedProgram for one member.

#include <map>

#include "host/linear/direct_solvers.hpp"
#include "host/stepping/hartley.hpp"
#include "host/stepping/mode_matrix.hpp"
#include "host/stepping/nonlocal_equations.hpp"

namespace tase::detail {

template <class Real>
class StagedEquations final : public NonlocalEquations<Real> {
  using Equations<Real>::executor_, Equations<Real>::member_size_;

 public:
  StagedEquations(const Problem<Real>& problem, Executor<Real>& executor, std::size_t member)
      : NonlocalEquations<Real>(executor, problem.member_size()),
        code_(*problem.nonlocal()->code),
        program_(*code_.stages),
        local_problem_(*problem.nonlocal()->local),
        member_(member),
        points_(problem.grid.points()),
        local_(executor.model_equations(local_problem_, member, 1)),
        values_(executor.template array<Real>(3 * local_problem_.member_size())),
        ones_(executor.upload(std::vector<Real>(points_, 1))) {
    for (int field = program_.states; field < local_problem_.fields; ++field) prepare_stage(field);
  }

  void slope(double time, const Real* state, Real* result) override {
    executor_.send(values(), state, member_size_ * sizeof(Real));
    follow(program_.schedule, values(), [&] { local_->slope(time, values(), rates()); });
    gather(result);
  }

  void tangent(double time, const Real* state, const Real* direction, Real time_rate,
               Real* result) override {
    executor_.send(values(), state, member_size_ * sizeof(Real));
    follow({program_.schedule.begin(), program_.schedule.end() - 1}, values(),
           [&] { local_->slope(time, values(), rates()); });
    Combination<Real> copy = {directions(), member_size_};
    executor_.combine(direction == nullptr ? copy : copy.add(1, direction));
    follow(program_.schedule, directions(),
           [&] { local_->tangent(time, values(), directions(), time_rate, rates()); });
    gather(result);
  }

  // Replaces the Hartley modes of a constraint's field by those of what its operator makes of them.
  void apply_constraint(int constraint, Real* modes) {
    const std::size_t start = (program_.states + constraint) * points_;
    executor_.combine({directions(), local_problem_.member_size()});
    for (int field = 0; field < local_problem_.fields; ++field)
      executor_.send(values() + field * points_, ones_.get(), points_ * sizeof(Real));
    executor_.send(directions() + start, modes, points_ * sizeof(Real));
    hartley_->apply(directions() + start);
    follow(program_.probes[constraint], directions(),
           [&] { local_->tangent(0, values(), directions(), 0, rates()); });
    executor_.send(modes, rates() + start, points_ * sizeof(Real));
    hartley_->apply(modes);
  }

 private:
  // What one stage needs of these.
  struct StageTools {
    std::optional<ModeMatrix<Real>> multiplier;
    std::shared_ptr<Real> root_weights;  // of a mean
    std::unique_ptr<ShiftedSolver<Real>> solver;
  };

  Real* values() const { return values_.get(); }
  Real* directions() const { return values() + local_problem_.member_size(); }
  Real* rates() const { return directions() + local_problem_.member_size(); }

  void prepare_stage(int field) {
    const equation::GridStage& stage = program_.stage_of(field);
    const Grid& grid = local_problem_.grid;
    StageTools& tools = tools_[field];
    bool needs_mean = stage.kind == equation::GridStage::average;
    if (stage.kind == equation::GridStage::multiply) {
      SymbolEvaluator symbol(program_.local.graph, {stage.symbol.re, stage.symbol.im},
                             program_.local.graph.uniform_values(code_.parameters[member_]),
                             code_.spacing);
      if (!space_) space_ = executor_.mode_space(grid, 1, 1);
      tools.multiplier.emplace(executor_, space_);
      tools.multiplier->set(
          false, true,
          [&](int /*rate*/, int /*field*/, const WaveBlock& waves, double* re, double* im) {
            symbol.run(waves);
            std::copy_n(symbol.result(0), waves.count, re);
            std::copy_n(symbol.result(1), waves.count, im);
          });
      if (!spectra_) spectra_ = executor_.template array<Real>(2 * space_->layout().size());
    }
    if (stage.kind == equation::GridStage::solve && !hartley_) hartley_.emplace(executor_, grid);
    // While the constraints are being factorised, there are no factors.
    if (stage.kind == equation::GridStage::solve && member_ < code_.constraints.size()) {
      const ConstraintFactors& factors = code_.constraints[member_][field - program_.states];
      tools.solver = executor_.sparse_solver(*factors.solver);
      needs_mean = factors.is_floating;
    }
    if (!needs_mean) return;
    std::vector<Real> roots;
    for (const double weight : mean_weights(code_, grid, member_, stage.is_corrected))
      roots.push_back(static_cast<Real>(std::sqrt(weight)));
    tools.root_weights = executor_.upload(roots);
  }

  template <class Evaluate>
  void follow(const std::vector<equation::StageCall>& calls, Real* fields,
              const Evaluate& evaluate) {
    for (const auto [kind, field] : calls) {
      if (kind == equation::StageCall::evaluate) evaluate();
      if (kind == equation::StageCall::clear)
        executor_.combine({fields + field * points_, points_});
      if (kind == equation::StageCall::apply) apply(field, fields);
    }
  }

  void apply(int field, Real* fields) {
    const equation::GridStage& stage = program_.stage_of(field);
    const StageTools& tools = tools_[field];
    const Real* from =
        stage.source >= 0 ? fields + stage.source * points_ : rates() + field * points_;
    Combination<Real> result = {fields + field * points_, points_};
    if (tools.multiplier) return tools.multiplier->multiply(from, result.result, spectra_.get());
    const auto mean_of = [&](const Real* own) {
      return static_cast<Real>(executor_.dot(own, ones_.get(), tools.root_weights.get(), points_));
    };
    if (!tools.solver) return executor_.combine(result.add(mean_of(from), ones_.get()));
    executor_.combine(Combination<Real>(result).add(-1, from));
    hartley_->apply(result.result);
    tools.solver->solve(result.result);
    hartley_->apply(result.result);
    if (tools.root_weights)
      executor_.combine(result.add(1, result.result).add(-mean_of(result.result), ones_.get()));
  }

  void gather(Real* result) {
    for (const int field : program_.results) {
      executor_.send(result, rates() + field * points_, points_ * sizeof(Real));
      result += points_;
    }
  }

  const NonlocalCode& code_;
  const equation::StagedProgram& program_;
  const Problem<Real>& local_problem_;
  std::size_t member_;
  std::size_t points_;
  std::unique_ptr<Equations<Real>> local_;
  std::shared_ptr<Real> values_;  // of all fields of the local equation; then directions and rates
  std::shared_ptr<Real> ones_;
  std::shared_ptr<ModeSpace<Real>> space_;
  std::shared_ptr<Real> spectra_;
  std::optional<HartleyTransform<Real>> hartley_;
  std::map<int, StageTools> tools_;  // by field
};

}  // namespace tase::detail
