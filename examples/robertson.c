/* Robertson's chemical kinetics, through the C interface. */

#include <stdio.h>
#include <tase/tase.h>

static int kinetics(double t, const double* y, double* slope, void* user) {
  (void)t;
  (void)user;
  slope[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  slope[2] = 3e7 * y[1] * y[1];
  slope[1] = -slope[0] - slope[2];
  return 0;
}

int main(void) {
  double y[3] = {1, 0, 0};
  const tase_system system = {.struct_size = sizeof system, .size = 3, .rhs = kinetics};
  const tase_options options = {
      .struct_size = sizeof options, .method = "rodas4p", .rtol = 1e-7, .atol = 1e-12};
  tase_integrator* solver = nullptr;
  tase_error error;
  const int failed = tase_integrator_create(&solver, &system, &options, &error) != TASE_OK ||
                     tase_integrator_advance(solver, y, 40, &error) != TASE_OK;
  tase_integrator_destroy(solver);
  if (failed) {
    fprintf(stderr, "%s\n", error.message);
  } else {
    printf("y1(40) = %.5f\n", y[0]);
  }
  return failed;
}
