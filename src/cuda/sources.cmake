# Shared with the tests, which build the same files against the CUDA emulator.
set(tase_cuda_sources
  cuda_backend.cpp
  device_factors.cpp
  fused_stepper.cpp
  runtime.cpp
  tile_solver.cu
  tiled_stepper.cu)
list(TRANSFORM tase_cuda_sources PREPEND ${CMAKE_CURRENT_LIST_DIR}/)
