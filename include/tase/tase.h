/** @file
 * The C interface: general systems, problem files and the operator alone, in double precision.
 *
 * A function that can fail returns a tase_code, and fills `error` unless that is null. No exception
 * leaves it. Zero is the default for every member of a struct, except for `struct_size`, which must
 * be its sizeof. Later releases add members only at the end. */
#ifndef TASE_TASE_H
#define TASE_TASE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(readability-identifier-naming): these are C's conventions */

/** Later releases may add values. */
typedef enum tase_code {
  TASE_OK = 0,
  TASE_INVALID_ARGUMENT = 1,
  TASE_SINGULAR_MATRIX = 2,
  TASE_OUT_OF_MEMORY = 3,
  TASE_BACKEND_UNAVAILABLE = 4,
  TASE_DEVICE_FAILURE = 5,
  TASE_INTEGRATION_FAILED = 6,
  TASE_FILE_FAILURE = 7,
  TASE_UNSTABLE_STEP = 8,
  TASE_COMPILER_FAILURE = 9,
  TASE_CALLBACK_FAILED = 100 /**< it returned other than 0, or threw */
} tase_code;

typedef struct tase_error {
  char message[512]; /**< names the argument and the cause; empty after a success */
} tase_error;

typedef struct tase_device tase_device;
/** Defined in libtase_cuda. */
const tase_device* tase_cuda(void);

typedef struct tase_options {
  size_t struct_size;
  const char* method;  /**< such as "rodas4p"; "trk4" by default */
  double step;         /**< with rtol: the first one, if you know it */
  double rtol;         /**< makes steps adaptive */
  double atol;         /**< by default, rtol times each field's size so far */
  const double* atols; /**< in place of atol: one per unknown, and 0 for relative control */
  int64_t max_steps;   /**< of adaptive steps, in one call */
  int threads;
  const tase_device* device; /**< tase_cuda() for the GPU; callbacks then get device arrays */
  void* stream;              /**< a cudaStream_t */
} tase_options;

/** u' = f(t, u). Callbacks return 0 for success. A is the first of these that is given: the matrix
 * behind `solve`; `values`; the Jacobian from `jacobian`; the Jacobian by difference quotients. */
typedef struct tase_system {
  size_t struct_size;
  size_t size;
  int (*rhs)(double t, const double* u, double* slope, void* user);
  void* user;
  int autonomous; /**< not 0 if f does not depend on t */
  /** Compressed rows in host memory, indexed from 0: where A can be nonzero. They are copied. */
  const int* row_starts;
  const int* columns;
  const double* values;
  /** Writes the values at those places, from a state in host memory. */
  int (*jacobian)(double t, const double* u, double* values, void* user);
  /** Replaces x by the solution y of (I - c A) y = x. */
  int (*solve)(double c, double* x, void* user);
  /** A constant M, for M u' = f, in the same form as A; null for none. `solve` is then for M - c A.
   */
  const int* mass_row_starts;
  const int* mass_columns;
  const double* mass_values;
} tase_system;

typedef struct tase_statistics {
  size_t struct_size;
  double time;
  int64_t steps, rejections, evaluations, solves, factorizations;
} tase_statistics;

typedef struct tase_integrator tase_integrator;

tase_code tase_integrator_create(tase_integrator** result, const tase_system* system,
                                 const tase_options* options, tase_error* error);
void tase_integrator_destroy(tase_integrator* integrator);
/** After a failure, `state` is that of the last good step, and the statistics give its time. */
tase_code tase_integrator_advance(tase_integrator* integrator, double* state, double end_time,
                                  tase_error* error);
/** Advances to the last of `count` ascending times, and writes the state at each to a row of
 * `results`, which has count x size values in host memory. Steps pass over the times, and the rows
 * are interpolated. After a failure, the rows up to its time are set. */
tase_code tase_integrator_advance_through(tase_integrator* integrator, double* state,
                                          const double* times, size_t count, double* results,
                                          tase_error* error);
/** Declares that the next state is a new one, at `time`. */
tase_code tase_integrator_reset(tase_integrator* integrator, double time, tase_error* error);
tase_code tase_integrator_statistics(const tase_integrator* integrator, tase_statistics* result,
                                     tase_error* error);
tase_code tase_integrator_save_checkpoint(const tase_integrator* integrator, const char* path,
                                          const double* state, tase_error* error);
tase_code tase_integrator_load_checkpoint(tase_integrator* integrator, const char* path,
                                          double* state, tase_error* error);

/** A problem file. Its state is laid out as [field][x][y][z]. */
typedef struct tase_problem tase_problem;

typedef struct tase_problem_info {
  size_t struct_size;
  size_t size; /**< of a state */
  size_t fields;
  size_t dimensions;
  size_t points[3]; /**< 1 along an axis that it lacks */
  double end_time;  /**< 0 if the file gives none */
} tase_problem_info;

tase_code tase_problem_load(tase_problem** result, const char* path, tase_error* error);
tase_code tase_problem_parse(tase_problem** result, const char* text, tase_error* error);
void tase_problem_destroy(tase_problem* problem);
tase_code tase_problem_set(tase_problem* problem, const char* parameter, double value,
                           tase_error* error);
tase_code tase_problem_describe(const tase_problem* problem, tase_problem_info* result,
                                tase_error* error);
tase_code tase_problem_initial_state(const tase_problem* problem, double* state, tase_error* error);
/** What `options` leaves at 0, or all if it is null, is as the file says. `atols` has one per
 * field. The integrator does not need the problem afterwards. */
tase_code tase_integrator_create_for_problem(tase_integrator** result, const tase_problem* problem,
                                             const tase_options* options, tase_error* error);

typedef struct tase_operator tase_operator;

/** T_p(kA) on a periodic grid. `weights` holds five per field, the leftmost neighbour's first. */
tase_code tase_operator_create(tase_operator** result, size_t points, size_t fields,
                               const double* weights, const tase_options* options,
                               tase_error* error);
void tase_operator_destroy(tase_operator* op);
/** Replaces `slope`, laid out as [field][point], by T_p(kA) times it. */
tase_code tase_operator_apply(tase_operator* op, double* slope, tase_error* error);
tase_code tase_operator_set_step(tase_operator* op, double step, tase_error* error);

/* NOLINTEND(readability-identifier-naming) */

#ifdef __cplusplus
}
#endif

#endif
