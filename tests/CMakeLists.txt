find_package(Eigen3 CONFIG REQUIRED)
find_package(GTest CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
include(GoogleTest)

add_subdirectory(emulator)

# Tests spend their time in the libraries, and compile twice as fast this way.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-O1> $<$<COMPILE_LANGUAGE:CUDA>:-Xcompiler=-O1>)
# Models are the exception: they are tested as a release build vectorises them.
set_source_files_properties(support/test_models.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
# Most of a test file's compile time goes to the headers that all share.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 14)

add_library(tase_test_support INTERFACE)
target_include_directories(tase_test_support INTERFACE . ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(tase_test_support INTERFACE tase::tase GTest::gmock GTest::gtest_main)
target_compile_definitions(tase_test_support INTERFACE TASE_SEEDS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/seeds"
  TASE_EXACT="${CMAKE_CURRENT_SOURCE_DIR}/exact")

set(tase_model_cache ${PROJECT_BINARY_DIR}/model-cache)
function(tase_test_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE tase_test_support)
  gtest_discover_tests(${name} NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120
    PROPERTIES TIMEOUT 1200 ENVIRONMENT TASE_CACHE_DIR=${tase_model_cache})
endfunction()

add_library(cpu_test_models OBJECT support/test_models.cpp)
target_link_libraries(cpu_test_models PRIVATE tase_test_support)
add_library(emulated_test_models OBJECT support/test_models.cpp)
target_link_libraries(emulated_test_models PRIVATE tase_test_support tase_cuda_emulated)

tase_test_program(unit_tests
  unit/control_test.cpp
  unit/cpu_test.cpp
  unit/difference_test.cpp
  unit/expression_property_test.cpp
  unit/interpreter_test.cpp
  unit/io_test.cpp
  unit/model_test.cpp
  unit/parser_property_test.cpp
  unit/problem_text_test.cpp
  unit/process_test.cpp
  unit/state_file_test.cpp
  unit/volume_cpu_test.cpp)
target_include_directories(unit_tests PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(unit_tests PRIVATE cpu_test_models hwy::hwy OpenMP::OpenMP_CXX)

# scripts/fuzz links this with libFuzzer. Here it is only compiled.
add_library(fuzz_target OBJECT fuzz/target.cpp)
target_include_directories(fuzz_target PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(fuzz_target PRIVATE TASE_PARSER=table)
target_link_libraries(fuzz_target PRIVATE tase_test_support)

if(NOT BUILD_SHARED_LIBS)
  tase_test_program(memory_tests memory/allocation_test.cpp memory/failing_allocator.cpp)
  set_source_files_properties(memory/failing_allocator.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_link_libraries(memory_tests PRIVATE emulated_test_models tase_cuda_emulated)
  target_link_options(memory_tests PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free)
endif()

tase_test_program(analysis_tests
  analysis/model_analysis_test.cpp
  analysis/published_values_test.cpp
  analysis/soundness_test.cpp
  analysis/verdict_test.cpp)
target_link_libraries(analysis_tests PRIVATE Eigen3::Eigen)

add_executable(survey survey/survey.cpp)
target_include_directories(survey PRIVATE .)
target_link_libraries(survey PRIVATE tase::tase Eigen3::Eigen)
target_compile_options(survey PRIVATE -O2)
add_test(NAME survey.sample COMMAND survey 40)

set(tase_backend_tests
  backends/accuracy_test.cpp
  backends/adaptive_test.cpp
  backends/agreement_test.cpp
  backends/automatic_test.cpp
  backends/c_interface_test.cpp
  backends/chebyshev_test.cpp
  backends/clock_test.cpp
  backends/coupled_matrix_test.cpp
  backends/device_memory_test.cpp
  backends/ensemble_test.cpp
  backends/event_test.cpp
  backends/fading_test.cpp
  backends/failed_run_test.cpp
  backends/integrator_test.cpp
  backends/launch_test.cpp
  backends/mass_test.cpp
  backends/modes_test.cpp
  backends/multistep_test.cpp
  backends/operator_test.cpp
  backends/pulse_test.cpp
  backends/restart_test.cpp
  backends/rim_test.cpp
  backends/solve_test.cpp
  backends/stencil_modes_test.cpp
  backends/step_control_test.cpp
  backends/sweep_test.cpp
  backends/system_test.cpp
  backends/units_test.cpp
  backends/volume_test.cpp
  backends/wall_test.cpp)
list(TRANSFORM tase_backend_tests PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)

tase_test_program(backend_tests
  emulated/host_file.cpp
  ${tase_backend_tests}
  emulated/count_test.cpp
  emulated/device_limits_test.cpp
  emulated/failure_test.cpp
  emulated/planted_faults_test.cpp
  emulated/traffic_test.cpp)
set_source_files_properties(emulated/host_file.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(backend_tests PRIVATE emulated_test_models tase_cuda_emulated)

if(TASE_OTHER_EIGEN)
  add_subdirectory(other_eigen)
endif()

if(TASE_HAS_CUDA)
  add_subdirectory(gpu)

  # Thrust's host system, from the toolkit. As a system path it comes after the emulator's header.
  find_path(TASE_THRUST_DIRECTORY thrust/device_vector.h
    HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl)
  if(TASE_THRUST_DIRECTORY)
    target_sources(backend_tests PRIVATE backends/thrust_test.cpp)
    set_source_files_properties(backends/thrust_test.cpp PROPERTIES
      COMPILE_DEFINITIONS THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
    target_include_directories(backend_tests SYSTEM PRIVATE ${TASE_THRUST_DIRECTORY})
  endif()
endif()

add_executable(tase_emulated ${PROJECT_SOURCE_DIR}/app/problems.cpp)
target_link_libraries(tase_emulated PRIVATE tase_app tase_cuda_emulated)

tase_test_program(program_tests
  program/analyze_test.cpp program/checkpoint_test.cpp program/linear_test.cpp program/run_test.cpp
  program/problem_file_test.cpp program/volume_run_test.cpp released/checkpoint_test.cpp)
target_link_libraries(program_tests PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(program_tests PRIVATE
  TASE_ROOT="${PROJECT_SOURCE_DIR}"
  TASE_RELEASED="${CMAKE_CURRENT_SOURCE_DIR}/released"
  TASE_PROGRAM="$<TARGET_FILE:tase_program>"
  TASE_EMULATED_PROGRAM="$<TARGET_FILE:tase_emulated>")
add_dependencies(program_tests tase_program tase_emulated)
if(TASE_MPI OR TASE_PETSC)
  find_package(MPI REQUIRED COMPONENTS C)
  target_compile_definitions(program_tests PRIVATE TASE_MPIEXEC="${MPIEXEC_EXECUTABLE}")
endif()
if(TASE_MPI)
  target_sources(program_tests PRIVATE ranks/sweep_test.cpp)
endif()
if(TASE_PETSC)
  target_sources(program_tests PRIVATE ranks/petsc_test.cpp)
  add_executable(petsc_cases ranks/petsc_cases.c)
  target_link_libraries(petsc_cases PRIVATE tase::petsc MPI::MPI_C)
  target_compile_definitions(program_tests PRIVATE
    TASE_PETSC_CASES="$<TARGET_FILE:petsc_cases>"
    TASE_PETSC_EXAMPLE="$<TARGET_FILE:example_petsc_allen_cahn>")
  add_dependencies(program_tests example_petsc_allen_cahn petsc_cases)
endif()

if(TASE_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  file(GLOB scripts CONFIGURE_DEPENDS python/test_*.py)
  foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    string(REPLACE "test_" "python." name ${name})
    add_test(NAME ${name} COMMAND Python::Interpreter -B -m pytest -q ${script}
      WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${name} PROPERTIES COST 50 ENVIRONMENT
      "PYTHONPATH=${PROJECT_BINARY_DIR}/python;TASE_PROGRAM=$<TARGET_FILE:tase_program>;TASE_CACHE_DIR=${tase_model_cache}")
  endforeach()
  set_tests_properties(python.device PROPERTIES LABELS gpu)
  if(TASE_HAS_CUDA)
    add_test(NAME python.emulated_device
      COMMAND Python::Interpreter -B -m pytest -q tests/python/test_device.py
      WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(python.emulated_device PROPERTIES COST 50 ENVIRONMENT
      "PYTHONPATH=${PROJECT_BINARY_DIR}/python/emulated;TASE_EMULATED=1;TASE_REQUIRE_GPU=1;TASE_CACHE_DIR=${tase_model_cache}")
  endif()
endif()

add_test(NAME includes_run_one_way
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/check_layers.cmake)
add_test(NAME docs_quote_the_examples
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/check_snippets.cmake)

set(nvcc "")
if(TASE_HAS_CUDA)
  set(nvcc ${CMAKE_CUDA_COMPILER})
endif()
foreach(source installed git)
  add_test(NAME package.${source}
    COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DBUILD=${PROJECT_BINARY_DIR} -DSOURCE=${source}
      -DCUDA=${TASE_HAS_CUDA} -DPETSC=${TASE_PETSC} -DNVCC=${nvcc}
      -P ${CMAKE_CURRENT_SOURCE_DIR}/package/check_package.cmake)
  set_tests_properties(package.${source} PROPERTIES LABELS package COST 100)
endforeach()
