find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Eigen3 CONFIG REQUIRED)
find_package(hwy 1.0 CONFIG REQUIRED)
find_package(ZLIB REQUIRED)

# Eigen vectorises by hand, so -O3 would mostly lengthen the build. Complex division by the textbook
# formula is much faster, and safe since entries are limited to 1e100.
add_library(tase_algebra OBJECT
  analysis/analyze.cpp
  analysis/check_step.cpp
  analysis/dense_pair.cpp
  analysis/eigenproblems.cpp
  analysis/enclosure.cpp
  analysis/fractional_field.cpp
  analysis/krylov.cpp
  analysis/local_symbols.cpp
  analysis/local_waves.cpp
  analysis/matrix_pair.cpp
  analysis/pencil.cpp
  analysis/reaction_bounds.cpp
  analysis/region.cpp
  analysis/sparse_pair.cpp
  analysis/splitting.cpp
  analysis/stability_function.cpp
  analysis/stencil_jacobian.cpp
  analysis/step_bounds.cpp
  analysis/wording.cpp
  solvers/direct_solvers.cpp)
target_compile_options(tase_algebra PRIVATE
  $<$<CONFIG:Release>:-O2> $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
set_target_properties(tase_algebra PROPERTIES POSITION_INDEPENDENT_CODE ON)

add_library(tase
  $<TARGET_OBJECTS:tase_algebra>
  c/interface.cpp
  cpu/band_solver.cpp
  cpu/executor.cpp
  cpu/field_tables.cpp
  cpu/kernels.cpp
  cpu/line_transform.cpp
  cpu/operator_engine.cpp
  cpu/spectral_solver.cpp
  cpu/stepper.cpp
  cpu/team.cpp
  driver/arguments.cpp
  driver/driver.cpp
  driver/identity.cpp
  driver/integrator.cpp
  driver/launch_check.cpp
  driver/operator.cpp
  driver/placement.cpp
  driver/restart.cpp
  driver/system_info.cpp
  driver/timeline.cpp
  driver/watch.cpp
  general/differences.cpp
  general/equations.cpp
  general/general_stepper.cpp
  general/matrix_solver.cpp
  general/shifted_solvers.cpp
  io/arrays.cpp
  io/checkpoint.cpp
  io/files.cpp
  io/matrix_market.cpp
  io/npy.cpp
  io/table.cpp
  io/text.cpp
  methods/coefficients.cpp
  methods/method.cpp
  methods/plan_stages.cpp
  problem/assemble.cpp
  problem/grid.cpp
  problem/models.cpp
  problem/sparse_matrix.cpp
  problem/stencil.cpp
  solvers/block_response.cpp
  solvers/csr.cpp
  solvers/factorize.cpp
  solvers/spectral.cpp
  support/memory.cpp)

foreach(target tase tase_algebra)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${target} PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
  # support/eigen.hpp says why. Every file with sparse matrices must include that header.
  target_compile_definitions(${target} PRIVATE EIGEN_DONT_PARALLELIZE
    Eigen=TaseEigen EIGEN_SPARSEMATRIX_PLUGIN="host/support/eigen_sparse_member.hpp")
endforeach()
target_compile_definitions(tase PRIVATE TASE_VERSION="${PROJECT_VERSION}")
target_link_libraries(tase PRIVATE hwy::hwy OpenMP::OpenMP_CXX ZLIB::ZLIB)
tase_library(tase tase)

if(TASE_FFTW)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(tase_fftw REQUIRED IMPORTED_TARGET fftw3 fftw3f)
  target_link_libraries(tase PRIVATE PkgConfig::tase_fftw)
  target_compile_definitions(tase PRIVATE TASE_WITH_FFTW)
endif()

# Highway includes these files again for each instruction set.
set_source_files_properties(cpu/band_solver.cpp cpu/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
