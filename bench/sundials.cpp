// CVODE's BDF, and ARKODE's IMEX methods with the diffusion declared linear. Each runs with KLU,
// and with the band solver on unknowns folded so that the ring becomes a band.

#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>
#include <fmt/format.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_klu.h>

#include <numeric>

#include "fast_vectors.hpp"
#include "peer_equations.hpp"

namespace bench {
namespace {

struct Configuration {
  int order;  // of ARKODE; 0 for CVODE
  bool klu;
  bool fixed_step;  // which spares ARKODE all but one factorisation
  bool as_packaged = false;
};

class Run {
 public:
  Run(Experiment experiment, Configuration configuration, const std::vector<double>& start)
      : configuration_(configuration),
        equations_(experiment),
        implicit_(configuration.order == 0 ? both : stiff),
        size_(static_cast<int>(start.size())),
        places_(size_),
        state_(size_),
        rates_(size_) {
    std::iota(places_.begin(), places_.end(), 0);
    // Fields that the matrix couples go side by side; others follow each other, for a narrower
    // band.
    const int side_by_side = implicit_ == both ? equations_.fields() : 1;
    for (int i = 0; i < size_ && !configuration.klu; ++i) {
      const int point = i % peer_points;
      const int folded = 2 * point < peer_points ? 2 * point : 2 * (peer_points - point) - 1;
      places_[i] = side_by_side > 1 ? folded * side_by_side + i / peer_points : i - point + folded;
    }
    require(SUNContext_Create({}, &context_));
    y_ = N_VNew_Serial(size_, context_);
    if (!configuration.as_packaged) use_fast_operations(y_);
    for (int i = 0; i < size_; ++i) NV_Ith_S(y_, places_[i]) = start[i];
    matrix_ = configuration.klu
                  ? SUNSparseMatrix(size_, size_, 8 * sunindextype{peer_points}, CSR_MAT, context_)
                  : SUNBandMatrix(size_, 4 * side_by_side, 4 * side_by_side, context_);
    solver_ = configuration.klu ? SUNLinSol_KLU(y_, matrix_, context_)
                                : SUNLinSol_Band(y_, matrix_, context_);
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  ~Run() {
    (configuration_.order == 0 ? CVodeFree : ARKStepFree)(&memory_);
    SUNLinSolFree(solver_);
    SUNMatDestroy(matrix_);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  std::vector<double> solve(int level, double end_time) {
    const double tolerance = tolerance_at(level);
    if ((configuration_.order == 0 ? run_cvode(tolerance, end_time)
                                   : run_arkode(tolerance, steps_at(level), end_time)) < 0)
      return {};
    const double* values = in_grid_order(y_);
    return {values, values + size_};
  }

 private:
  int run_cvode(double tolerance, double end_time) {
    memory_ = CVodeCreate(CV_BDF, context_);
    require(CVodeInit(memory_, rates<both>, 0, y_));
    require(CVodeSetUserData(memory_, this));
    require(CVodeSStolerances(memory_, tolerance, tolerance));
    require(CVodeSetLinearSolver(memory_, solver_, matrix_));
    require(CVodeSetLinSysFn(memory_, for_cvode));
    require(CVodeSetMaxNumSteps(memory_, 1000000));
    double reached = 0;
    return CVode(memory_, end_time, y_, &reached, CV_NORMAL);
  }

  int run_arkode(double tolerance, int steps, double end_time) {
    memory_ = ARKStepCreate(rates<other>, rates<stiff>, 0, y_, context_);
    require(ARKStepSetUserData(memory_, this));
    require(ARKStepSetOrder(memory_, configuration_.order));
    require(ARKStepSStolerances(memory_, tolerance, tolerance));
    require(ARKStepSetLinearSolver(memory_, solver_, matrix_));
    require(ARKStepSetLinSysFn(memory_, for_arkode));
    require(ARKStepSetLinear(memory_, 0));
    require(ARKStepSetLSetupFrequency(memory_, 1000000));
    require(ARKStepSetJacEvalFrequency(memory_, 1000000));
    require(ARKStepSetDeduceImplicitRhs(memory_, SUNTRUE));
    require(ARKStepSetMaxNumSteps(memory_, 1000000));
    require(ARKStepSetStopTime(memory_, end_time));
    if (configuration_.fixed_step)
      require(ARKStepSetFixedStep(memory_, end_time / steps * (1 + 1e-13)));
    double reached = 0;
    return ARKStepEvolve(memory_, end_time, y_, &reached, ARK_NORMAL);
  }

  const double* in_grid_order(N_Vector y) {
    const double* values = NV_DATA_S(y);
    if (configuration_.klu) return values;
    for (int i = 0; i < size_; ++i) state_[i] = values[places_[i]];
    return state_.data();
  }

  template <Parts Which>
  static int rates(double /*time*/, N_Vector y, N_Vector result, void* data) {
    Run& run = *static_cast<Run*>(data);
    double* values = NV_DATA_S(result);
    run.equations_.rates(Which, run.in_grid_order(y),
                         run.configuration_.klu ? values : run.rates_.data());
    for (int i = 0; i < run.size_ && !run.configuration_.klu; ++i)
      values[run.places_[i]] = run.rates_[i];
    return 0;
  }

  // Writing I - gamma J at once spares SUNDIALS a copy of the matrix, and a pass to shift it.
  static int for_cvode(double /*time*/, N_Vector y, N_Vector /*f*/, SUNMatrix matrix,
                       int /*may_reuse*/, int* is_fresh, double gamma, void* data, N_Vector /*a*/,
                       N_Vector /*b*/, N_Vector /*c*/) {
    Run& run = *static_cast<Run*>(data);
    *is_fresh = SUNTRUE;
    const bool klu = run.configuration_.klu;
    if (klu) {
      SM_INDEXPTRS_S(matrix)[0] = 0;
    } else {
      std::fill_n(SM_DATA_B(matrix), SM_LDATA_B(matrix), 0.0);
    }
    sunindextype count = 0;
    run.equations_.jacobian(run.implicit_, run.in_grid_order(y),
                            [&](int row, int column, double derivative) {
                              const double value = (row == column ? 1 : 0) - gamma * derivative;
                              if (!klu) {
                                SM_ELEMENT_B(matrix, run.places_[row], run.places_[column]) = value;
                                return;
                              }
                              SM_INDEXVALS_S(matrix)[count] = column;
                              SM_DATA_S(matrix)[count] = value;
                              SM_INDEXPTRS_S(matrix)[row + 1] = ++count;
                            });
    return 0;
  }

  static int for_arkode(double time, N_Vector y, N_Vector f, SUNMatrix matrix, SUNMatrix /*mass*/,
                        int may_reuse, int* is_fresh, double gamma, void* data, N_Vector a,
                        N_Vector b, N_Vector c) {
    return for_cvode(time, y, f, matrix, may_reuse, is_fresh, gamma, data, a, b, c);
  }

  Configuration configuration_;
  PeerEquations equations_;
  Parts implicit_;
  int size_;
  std::vector<int> places_;  // of each unknown, in the solver's vectors
  std::vector<double> state_;
  std::vector<double> rates_;
  SUNContext context_ = nullptr;
  N_Vector y_ = nullptr;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver solver_ = nullptr;
  void* memory_ = nullptr;
};

}  // namespace

std::vector<Solver> sundials_solvers(Experiment experiment, const std::vector<double>& start,
                                     double end_time) {
  std::vector<Solver> solvers;
  for (const int order : {0, 3, 4, 5}) {
    for (const bool klu : {false, true}) {
      for (const bool fixed : {false, true}) {
        if (order == 0 && fixed) continue;
        const std::string name =
            order == 0 ? "CVODE" : fmt::format("ARKODE {}{}", order, fixed ? " fixed" : "");
        solvers.push_back(
            {order == 0 ? "CVODE" : "ARKODE", name + (klu ? ", KLU" : ", band"), [=](int level) {
               return Run(experiment, {order, klu, fixed}, start).solve(level, end_time);
             }});
      }
    }
  }
  solvers.push_back({"CVODE", "CVODE as packaged", [=](int level) {
                       return Run(experiment, {0, true, false, true}, start).solve(level, end_time);
                     }});
  return solvers;
}

}  // namespace bench
