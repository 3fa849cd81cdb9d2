# The tests of backends/, built by nvcc for a real device.
# CMake cannot join CUDA sources into one, so this does.
list(TRANSFORM tase_backend_tests REPLACE ".+" "#include \"\\0\"\n" OUTPUT_VARIABLE includes)
string(JOIN "" includes ${includes})
set(cases ${CMAKE_CURRENT_BINARY_DIR}/cases.cu)
file(CONFIGURE OUTPUT ${cases} CONTENT "${includes}#include \"backends/thrust_test.cpp\"\n#include \"gpu/late_binding_test.cpp\"\n")
tase_compile_as_cuda(../support/test_models.cpp)

# The cases hold none of the library's kernels, so one architecture is enough for them.
add_library(gpu_test_cases OBJECT ${cases})
list(GET CMAKE_CUDA_ARCHITECTURES 0 first_architecture)
set_target_properties(gpu_test_cases PROPERTIES CUDA_ARCHITECTURES ${first_architecture})
target_compile_options(gpu_test_cases PRIVATE -Xcompiler=-O0)
target_link_libraries(gpu_test_cases PUBLIC tase::cuda tase_test_support)

add_executable(gpu_tests ../support/test_models.cpp)
target_link_libraries(gpu_tests PRIVATE gpu_test_cases)
# The CPU's loops for these models only serve as a reference here.
target_compile_definitions(gpu_tests PRIVATE TASE_WITHOUT_AVX2 TASE_WITHOUT_AVX512)
gtest_discover_tests(gpu_tests TEST_PREFIX gpu. NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120
  PROPERTIES LABELS gpu ENVIRONMENT TASE_CACHE_DIR=${tase_model_cache})

add_test(NAME gpu_is_required_on_request COMMAND gpu_tests --gtest_filter=Thrust.*)
set_tests_properties(gpu_is_required_on_request PROPERTIES
  ENVIRONMENT "TASE_REQUIRE_GPU=1;CUDA_VISIBLE_DEVICES="
  PASS_REGULAR_EXPRESSION "TASE_REQUIRE_GPU=1, but.*1 FAILED TEST")

add_executable(compile_files compile_files.cpp)
target_link_libraries(compile_files PRIVATE tase::cuda tase_test_support)
set(problems ${PROJECT_SOURCE_DIR}/examples/problems)
file(GLOB gallery CONFIGURE_DEPENDS ${problems}/*.toml)
set(functions ${PROJECT_SOURCE_DIR}/tests/problems/functions.toml)
add_test(NAME nvrtc_compiles_problem_files
  COMMAND compile_files ${CMAKE_CURRENT_BINARY_DIR}/nvrtc ${gallery} ${functions})
set_tests_properties(nvrtc_compiles_problem_files PROPERTIES COST 40 FIXTURES_SETUP nvrtc
  ENVIRONMENT_MODIFICATION TASE_NVCC=unset:)
add_test(NAME nvcc_compiles_problem_files
  COMMAND compile_files ${CMAKE_CURRENT_BINARY_DIR}/nvcc ${problems}/plate-2d.toml)
set_tests_properties(nvcc_compiles_problem_files PROPERTIES ENVIRONMENT TASE_NVCC=${CMAKE_CUDA_COMPILER})

if(TASE_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  foreach(architecture 80 90)
    add_test(NAME machine_code.sm_${architecture}
      COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/check_machine_code.py
        $<TARGET_FILE:tase_program> ${CUDAToolkit_BIN_DIR} ${architecture})
    set_tests_properties(machine_code.sm_${architecture} PROPERTIES COST 40 SKIP_RETURN_CODE 77)
  endforeach()
  add_test(NAME machine_code.problem_files
    COMMAND Python::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/check_compiled_files.py
      ${CMAKE_CURRENT_BINARY_DIR}/nvrtc ${CUDAToolkit_BIN_DIR})
  set_tests_properties(machine_code.problem_files PROPERTIES FIXTURES_REQUIRED nvrtc)
endif()
