/* Small PETSc programs, one for each thing that a program may ask of its stepper. `-case NAME`
 * chooses one. Each solves for one unknown per rank, and prints it at the end. */

#include <string.h>
#include <tase/petsc.h>

static char name[32];
static PetscReal decay = 1;
static PetscInt hooks = 0;

static int is(const char* other) {
  return strcmp(name, other) == 0;
}

static PetscReal mass(PetscReal t, PetscReal u) {
  if (is("heavy")) return 4e-6;
  if (is("state_mass")) return u;
  if (is("late_mass")) return t > 0.5 ? 2 : 1;
  return is("no_mass") ? 0 : 1;
}

static PetscReal rate(PetscReal t, PetscReal u) {
  if (is("heavy")) return -4e-6 * u;
  if (is("stiffening")) return -PetscPowReal(1e4, t) * (u - PetscCosReal(t)) - PetscSinReal(t);
  if (is("softening")) return -1e6 * PetscExpReal(-40 * t) * (u - 1 - t) + 1;
  if (is("fading")) return -200 / ((1 + t) * (1 + t)) * (u - 1 - t) + 1;
  if (is("fast")) return 300 * PetscCosReal(300 * t);
  return -decay * u;
}

static PetscErrorCode function(TS ts, PetscReal t, Vec state, Vec slope, Vec result, void* user) {
  const PetscScalar* u = nullptr;
  const PetscScalar* du = nullptr;
  PetscScalar* f = nullptr;
  (void)ts;
  (void)user;
  PetscCall(VecGetArrayRead(state, &u));
  PetscCall(VecGetArrayRead(slope, &du));
  PetscCall(VecGetArray(result, &f));
  f[0] = mass(t, u[0]) * du[0] - rate(t, u[0]);
  PetscCall(VecRestoreArrayRead(state, &u));
  PetscCall(VecRestoreArrayRead(slope, &du));
  return VecRestoreArray(result, &f);
}

static PetscErrorCode jacobian(TS ts, PetscReal t, Vec state, Vec slope, PetscReal shift,
                               Mat unused, Mat matrix, void* user) {
  PetscReal u = 0;
  PetscInt row = 0;
  (void)ts;
  (void)slope;
  (void)unused;
  (void)user;
  PetscCall(VecMax(state, nullptr, &u));
  PetscCall(MatGetOwnershipRange(matrix, &row, nullptr));
  PetscCall(MatSetValue(matrix, row, row, shift * mass(t, u) - (rate(t, u + 1) - rate(t, u)),
                        INSERT_VALUES));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode after_step(TS ts) {
  PetscInt step = 0;
  Vec u = nullptr;
  PetscCall(TSGetStepNumber(ts, &step));
  PetscCall(TSGetSolution(ts, &u));
  if (step == 10 && is("restart")) {
    decay = 1e5;
    PetscCall(TSRestartStep(ts));
  }
  return step == 10 && is("change") ? VecScale(u, 2) : (PetscErrorCode)0;
}

static PetscErrorCode after_stage(TS ts, PetscReal t, PetscInt index, Vec* values) {
  (void)ts;
  (void)t;
  hooks += values[index] != nullptr;
  return (PetscErrorCode)0;
}

int main(int argc, char** argv) {
  TS ts = nullptr;
  Vec u = nullptr;
  Mat matrix = nullptr;
  PetscReal result = 0;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(tase_petsc_register());
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-case", name, sizeof name, nullptr));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, 1, 1, PETSC_DECIDE, PETSC_DECIDE, 1, nullptr, 0, nullptr,
                         &matrix));
  PetscCall(MatCreateVecs(matrix, &u, nullptr));
  PetscCall(VecSet(u, 1));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, "tase"));
  PetscCall(TSSetIFunction(ts, nullptr, function, nullptr));
  PetscCall(TSSetIJacobian(ts, matrix, matrix, jacobian, nullptr));
  PetscCall(TSSetPostStep(ts, after_step));
  PetscCall(TSSetPostStage(ts, after_stage));
  PetscCall(TSSetSolution(ts, u));
  if (is("bounds")) PetscCall(TSVISetVariableBounds(ts, u, u));
  PetscCall(TSSetTimeStep(ts, 0.01));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));
  PetscCall(VecMax(u, nullptr, &result));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.12g after %d stages\n", (double)result, (int)hooks));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&matrix));
  return PetscFinalize();
}
