#pragma once

// What the files of the PETSc stepper share. PETSc writes the equation as M u' + G(t, u) = 0.

#include <petsc/private/tsimpl.h>

#include "tase/detail/cascade.hpp"
#include "tase/detail/stage_plan.hpp"

namespace tase::detail::petsc {

constexpr auto success = static_cast<PetscErrorCode>(0);

// M + w k G_u for one distinct w.
struct Shifted {
  double omega;
  KSP solver;
  Mat matrix;
  Mat preconditioner;  // null unless the program has a second matrix
};

// A plain struct, which PETSc allocates and zeroes.
struct Context {
  char method[32];
  int solves;
  PetscReal omega[max_solves];
  PetscInt jacobian_every;

  StagePlan<double> plan;
  int estimate_order;
  int solver_of[max_solves];
  int distinct;
  Shifted shifted[max_solves];
  Mat frozen[2];  // G_u, for the operator and for the preconditioner
  Mat mass[2];    // likewise; null for the identity
  PetscBool has_ifunction;
  PetscReal jacobian_shift;  // what the SNES adds of M
  PetscInt frozen_at;
  PetscReal shifted_for;
  PetscInt set_ups;
  Vec* vectors;
  Vec* stage_values;

  PetscReal fresh_share;   // see Estimate::share; of the first step with this A
  PetscReal trusted_size;  // the largest norm of the solution while there was little doubt
  PetscReal doubt_share;   // of the solution's size
  PetscInt steps_in_doubt;
};

enum Vector {
  start,
  finish,  // of the latest step, to see whether the program has changed it
  rate,
  residual,
  correction,
  zero,
  probe,        // random
  probe_image,  // M times that
  probe_weight,
  step_error,
  defect,
  doubt,  // the estimates of all steps, carried along
  earlier_doubt,
  first_kept
};

inline Context& context_of(TS ts) {
  return *static_cast<Context*>(ts->data);
}

template <class Object>
PetscObject as_object(Object object) {
  return reinterpret_cast<PetscObject>(object);
}

inline MPI_Comm ranks_of(TS ts) {
  return PetscObjectComm(as_object(ts));
}

// refusals.cpp
PetscErrorCode refuse_unsupported(TS ts);
PetscErrorCode require_entries(TS ts, Mat matrix);

// matrices.cpp
PetscErrorCode snes_function(SNES snes, Vec state, Vec result, TS ts);
PetscErrorCode snes_jacobian(SNES snes, Vec state, Mat matrix, Mat preconditioner, TS ts);
// G_u + shift M at the solution, into `pair`.
PetscErrorCode take_jacobian(TS ts, PetscReal shift, Mat* pair);
PetscErrorCode freeze_jacobian(TS ts);
PetscErrorCode make_solvers(TS ts);
PetscErrorCode shift_matrices(TS ts, PetscReal step);
// Solves for v[correction] from v[residual].
PetscErrorCode solve_shifted(TS ts, int index, PetscBool* solved);

// mass.cpp
PetscErrorCode find_mass(TS ts);
// v[rate] holds G there.
PetscErrorCode require_same_mass(TS ts, PetscReal time, Vec state);
PetscErrorCode apply_mass(TS ts, Vec from, Vec to);

// stages.cpp: one step from v[start]. Only a step of the run itself calls the program's hooks.
enum class Purpose { run, interpolation };
PetscErrorCode take_stages(TS ts, PetscReal time, PetscReal step, Purpose purpose, Vec result,
                           PetscBool* good);

// estimate.cpp
struct Estimate {
  PetscReal share;   // the step's error, as a share of the change that it made
  PetscReal size;    // of the solution
  PetscReal excess;  // by which A was too stiff, and the error has been raised; else 1
};
// Leaves the error in v[step_error].
PetscErrorCode estimate_step(TS ts, PetscReal step, Estimate* estimate);
// Adds that to the doubt. `has_digit` is false if the run may not go on, or not end here.
PetscErrorCode carry_doubt(TS ts, const Estimate& estimate, PetscBool* has_digit);

}  // namespace tase::detail::petsc
