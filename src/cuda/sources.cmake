# Shared with the tests, which build the same files against the CUDA emulator.
set(tase_cuda_sources
  band_solver.cu
  cuda_backend.cpp
  cufft_plan.cpp
  cusolver_dense.cpp
  cusparse_triangles.cpp
  device_factors.cpp
  device_model.cu
  device_modes.cu
  device_rim.cu
  device_waves.cu
  executor.cu
  fibers.cpp
  fingerprints.cu
  fused_stepper.cpp
  line_stepper.cu
  merged_work.cu
  queue.cpp
  runtime.cpp
  tile_solver.cu
  tiled_stepper.cu)
list(TRANSFORM tase_cuda_sources PREPEND ${CMAKE_CURRENT_LIST_DIR}/)
