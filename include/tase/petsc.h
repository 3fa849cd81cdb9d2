/* TASE-RK as a PETSc time stepper, in libtase_petsc. docs/scale.md lists its options. */
#ifndef TASE_PETSC_H
#define TASE_PETSC_H

#include <petscts.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Call this after PetscInitialize. The type "tase" is then known to TSSetType and to -ts_type. */
PetscErrorCode tase_petsc_register(void);

#ifdef __cplusplus
}
#endif

#endif
