find_package(Eigen3 CONFIG REQUIRED)
find_package(GTest CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
include(GoogleTest)

add_subdirectory(emulator)

# Tests spend their time in the libraries, and compile twice as fast this way.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-O1> $<$<COMPILE_LANGUAGE:CUDA>:-Xcompiler=-O1>)
# Models are the exception: they are tested as a release build vectorises them.
set_source_files_properties(support/test_models.cpp PROPERTIES COMPILE_OPTIONS -O3)

add_library(tase_test_support INTERFACE)
target_include_directories(tase_test_support INTERFACE .)
target_link_libraries(tase_test_support INTERFACE tase::tase GTest::gmock GTest::gtest_main)

function(tase_test_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE tase_test_support)
  gtest_discover_tests(${name} NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST)
endfunction()

tase_test_program(unit_tests
  support/test_models.cpp
  unit/cpu_test.cpp
  unit/io_test.cpp
  unit/model_test.cpp)
target_link_libraries(unit_tests PRIVATE hwy::hwy)

tase_test_program(analysis_tests
  analysis/model_analysis_test.cpp
  analysis/published_values_test.cpp
  analysis/soundness_test.cpp)
target_link_libraries(analysis_tests PRIVATE Eigen3::Eigen)

set(tase_backend_tests
  backends/accuracy_test.cpp
  backends/agreement_test.cpp
  backends/device_memory_test.cpp
  backends/ensemble_test.cpp
  backends/integrator_test.cpp
  backends/launch_test.cpp
  backends/operator_test.cpp
  backends/stencil_modes_test.cpp
  backends/system_test.cpp)
list(TRANSFORM tase_backend_tests PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)

tase_test_program(backend_tests
  ${tase_backend_tests}
  emulated/planted_faults_test.cpp
  emulated/traffic_test.cpp
  support/test_models.cpp)
target_link_libraries(backend_tests PRIVATE tase_cuda_emulated)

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

tase_test_program(program_tests program/analyze_test.cpp program/linear_test.cpp program/run_test.cpp)
target_link_libraries(program_tests PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(program_tests PRIVATE
  TASE_PROGRAM="$<TARGET_FILE:tase_program>"
  TASE_EMULATED_PROGRAM="$<TARGET_FILE:tase_emulated>")
add_dependencies(program_tests tase_program tase_emulated)

add_test(NAME docs_quote_the_examples
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/check_snippets.cmake)
