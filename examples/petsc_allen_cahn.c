/* An ordinary PETSc program: u_t = eps lap u + u - u^3 on a periodic square. One line adds TASE-RK.
 *
 *   mpirun -n 2 example_petsc_allen_cahn -ts_type tase -da_grid_x 256 -da_grid_y 256 -ts_monitor */

#include <petscdmda.h>
#include <tase/petsc.h>

static const PetscReal eps = 0.01;

static PetscReal weight(PetscInt points) {
  return eps * PetscSqr(points / (2 * PETSC_PI));
}

static PetscErrorCode rates(DMDALocalInfo* grid, PetscReal t, void* state, void* result,
                            void* user) {
  PetscScalar** u = state;
  PetscScalar** slope = result;
  (void)t;
  (void)user;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i) {
      slope[j][i] = weight(grid->mx) * (u[j][i - 1] - 2 * u[j][i] + u[j][i + 1]) +
                    weight(grid->my) * (u[j - 1][i] - 2 * u[j][i] + u[j + 1][i]) +
                    u[j][i] * (1 - u[j][i] * u[j][i]);
    }
  }
  return 0;
}

static PetscErrorCode jacobian(DMDALocalInfo* grid, PetscReal t, void* state, Mat unused,
                               Mat matrix, void* user) {
  PetscScalar** u = state;
  const PetscReal x = weight(grid->mx);
  const PetscReal y = weight(grid->my);
  (void)t;
  (void)unused;
  (void)user;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i) {
      const MatStencil at[] = {
          {0, j, i, 0}, {0, j, i - 1, 0}, {0, j, i + 1, 0}, {0, j - 1, i, 0}, {0, j + 1, i, 0}};
      const PetscScalar values[] = {1 - 3 * u[j][i] * u[j][i] - 2 * (x + y), x, x, y, y};
      PetscCall(MatSetValuesStencil(matrix, 1, at, 5, at, values, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode set_waves(DM da, Vec state) {
  DMDALocalInfo grid;
  PetscScalar** u = nullptr;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMDAVecGetArray(da, state, &u));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; ++j) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i)
      u[j][i] = 0.5 * PetscSinReal(2 * PETSC_PI * i / grid.mx) +
                0.2 * PetscCosReal(4 * PETSC_PI * j / grid.my);
  }
  return DMDAVecRestoreArray(da, state, &u);
}

int main(int argc, char** argv) {
  DM da = nullptr;
  Vec u = nullptr;
  TS ts = nullptr;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(tase_petsc_register()); /* the added line */

  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC,
                         DMDA_STENCIL_STAR, 60, 45, PETSC_DECIDE, PETSC_DECIDE, 1, 1, nullptr,
                         nullptr, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(DMDATSSetRHSFunctionLocal(da, INSERT_VALUES, rates, nullptr));
  PetscCall(DMDATSSetRHSJacobianLocal(da, jacobian, nullptr));
  PetscCall(DMCreateGlobalVector(da, &u));
  PetscCall(set_waves(da, u));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, da));
  PetscCall(TSSetTimeStep(ts, 0.02));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&da));
  return PetscFinalize();
}
