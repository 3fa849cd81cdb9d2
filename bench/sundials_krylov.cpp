// Gray-Scott by CVODE with GMRES, by ARKODE's IMEX methods with conjugate gradients, and by its
// explicit methods. Products with the Jacobian are analytic. The preconditioner, where there is
// one, inverts the diffusion exactly, by tase's own transforms.

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <cvode/cvode.h>
#include <fmt/format.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <optional>

#include "fast_vectors.hpp"
#include "gray_scott_terms.hpp"
#include "tase/operator.hpp"

namespace bench {
namespace {

enum class Family { bdf, imex, explicit_only };
// The last adds the decay of u, as the automatic A of a W-method does.
enum class Preconditioner { none, diffusion, with_decay };

TASE_FOR_EACH_VECTOR_WIDTH void diffusion_of(std::size_t side, const double* values,
                                             double* result) {
  gray_scott_terms<true, false, false>(side, nullptr, values, result);
}
TASE_FOR_EACH_VECTOR_WIDTH void reaction_of(std::size_t side, const double* values,
                                            double* result) {
  gray_scott_terms<false, true, false>(side, nullptr, values, result);
}
TASE_FOR_EACH_VECTOR_WIDTH void times_jacobian(std::size_t side, const double* state,
                                               const double* values, double* result) {
  gray_scott_terms<true, true, true>(side, state, values, result);
}

class KrylovRun {
 public:
  KrylovRun(std::size_t side, Family family, Preconditioner preconditioner,
            const std::vector<double>& start)
      : side_(side), family_(family) {
    require(SUNContext_Create({}, &context_));
    y_ = N_VNew_Serial(static_cast<sunindextype>(start.size()), context_);
    use_fast_operations(y_);
    std::copy(start.begin(), start.end(), NV_DATA_S(y_));
    const bool preconditioned = preconditioner != Preconditioner::none;
    const int from = preconditioned ? SUN_PREC_LEFT : SUN_PREC_NONE;
    if (family == Family::bdf) solver_ = SUNLinSol_SPGMR(y_, from, 10, context_);
    if (family == Family::imex) solver_ = SUNLinSol_PCG(y_, from, 30, context_);
    if (preconditioned)
      inverse_.emplace(
          gray_scott_preconditioner(side, preconditioner == Preconditioner::with_decay));
  }
  KrylovRun(const KrylovRun&) = delete;
  KrylovRun& operator=(const KrylovRun&) = delete;

  ~KrylovRun() {
    (family_ == Family::bdf    ? CVodeFree
     : family_ == Family::imex ? ARKStepFree
                               : ERKStepFree)(&memory_);
    SUNLinSolFree(solver_);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  std::vector<double> solve(int order, double tolerance, double end_time) {
    const int flag = family_ == Family::bdf    ? by_bdf(tolerance, end_time)
                     : family_ == Family::imex ? by_imex(order, tolerance, end_time)
                                               : by_explicit(order, tolerance, end_time);
    if (flag < 0) return {};
    return {NV_DATA_S(y_), NV_DATA_S(y_) + NV_LENGTH_S(y_)};
  }

 private:
  int by_bdf(double tolerance, double time) {
    memory_ = CVodeCreate(CV_BDF, context_);
    require(CVodeInit(memory_, evaluate<gray_scott_rates>, 0, y_));
    require(CVodeSetUserData(memory_, this));
    require(CVodeSStolerances(memory_, tolerance, tolerance));
    require(CVodeSetLinearSolver(memory_, solver_, nullptr));
    require(CVodeSetJacTimes(memory_, nullptr, multiply));
    if (inverse_) require(CVodeSetPreconditioner(memory_, nullptr, precondition));
    require(CVodeSetMaxNumSteps(memory_, 1000000));
    return CVode(memory_, time, y_, &time, CV_NORMAL);
  }

  int by_imex(int order, double tolerance, double time) {
    memory_ = ARKStepCreate(evaluate<reaction_of>, evaluate<diffusion_of>, 0, y_, context_);
    require(ARKStepSetUserData(memory_, this));
    require(ARKStepSetOrder(memory_, order));
    require(ARKStepSStolerances(memory_, tolerance, tolerance));
    require(ARKStepSetLinearSolver(memory_, solver_, nullptr));
    require(ARKStepSetJacTimes(memory_, nullptr, multiply));
    if (inverse_) require(ARKStepSetPreconditioner(memory_, nullptr, precondition));
    require(ARKStepSetLinear(memory_, 0));
    require(ARKStepSetDeduceImplicitRhs(memory_, SUNTRUE));
    require(ARKStepSetMaxNumSteps(memory_, 1000000));
    require(ARKStepSetStopTime(memory_, time));
    return ARKStepEvolve(memory_, time, y_, &time, ARK_NORMAL);
  }

  int by_explicit(int order, double tolerance, double time) {
    memory_ = ERKStepCreate(evaluate<gray_scott_rates>, 0, y_, context_);
    require(ERKStepSetUserData(memory_, this));
    require(ERKStepSetOrder(memory_, order));
    require(ERKStepSStolerances(memory_, tolerance, tolerance));
    require(ERKStepSetMaxNumSteps(memory_, 1000000));
    return ERKStepEvolve(memory_, time, y_, &time, ARK_NORMAL);
  }

  template <void (*Terms)(std::size_t, const double*, double*)>
  static int evaluate(double /*time*/, N_Vector y, N_Vector result, void* data) {
    Terms(static_cast<KrylovRun*>(data)->side_, NV_DATA_S(y), NV_DATA_S(result));
    return 0;
  }

  static int multiply(N_Vector v, N_Vector result, double time, N_Vector y, N_Vector /*f*/,
                      void* data, N_Vector /*work*/) {
    const KrylovRun& run = *static_cast<KrylovRun*>(data);
    if (run.family_ == Family::imex) return evaluate<diffusion_of>(time, v, result, data);
    times_jacobian(run.side_, NV_DATA_S(y), NV_DATA_S(v), NV_DATA_S(result));
    return 0;
  }

  static int precondition(double /*time*/, N_Vector /*y*/, N_Vector /*f*/, N_Vector r, N_Vector z,
                          double gamma, double /*delta*/, int /*side*/, void* data) {
    KrylovRun& run = *static_cast<KrylovRun*>(data);
    N_VScale(1, r, z);
    run.inverse_->set_step(gamma);
    run.inverse_->apply({NV_DATA_S(z), 2 * run.side_ * run.side_});
    return 0;
  }

  std::size_t side_;
  Family family_;
  std::optional<tase::Operator<double>> inverse_;
  SUNContext context_ = nullptr;
  N_Vector y_ = nullptr;
  SUNLinearSolver solver_ = nullptr;
  void* memory_ = nullptr;
};

}  // namespace

std::vector<Solver> krylov_solvers(std::size_t side, const std::vector<double>& start,
                                   double end_time) {
  std::vector<Solver> solvers;
  const auto add = [&](const std::string& group, const std::string& name, Family family, int order,
                       Preconditioner preconditioner) {
    solvers.push_back({group,
                       name + (preconditioner != Preconditioner::none ? ", preconditioned" : ""),
                       [=](int level) {
                         return KrylovRun(side, family, preconditioner, start)
                             .solve(order, 10 * tolerance_at(level + 2), end_time);
                       }});
  };
  for (const Preconditioner preconditioner : {Preconditioner::none, Preconditioner::diffusion}) {
    add("CVODE", "CVODE, GMRES", Family::bdf, 0, preconditioner);
    for (const int order : {3, 4, 5})
      add("ARKODE", fmt::format("ARKODE {}, CG", order), Family::imex, order, preconditioner);
  }
  add("CVODE", "CVODE, GMRES, with the decay", Family::bdf, 0, Preconditioner::with_decay);
  for (const int order : {2, 3})
    add("explicit", fmt::format("ERKStep {} (explicit)", order), Family::explicit_only, order,
        Preconditioner::none);
  return solvers;
}

}  // namespace bench
