find_package(Eigen3 CONFIG REQUIRED)

# Builds an example for the CPU, and tests what it prints.
function(tase_example name expected)
  add_executable(example_${name} ${name}.cpp)
  target_link_libraries(example_${name} PRIVATE tase::tase)
  add_test(NAME example.${name} COMMAND example_${name})
  set_tests_properties(example.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}")
endfunction()

set(own_model_output "^u\\(0, 4\\) = -0.8607\n$")
tase_example(own_model "${own_model_output}")
tase_example(stability "^stable up to 0.365[0-9]*; try kappa >= 1.4 .*\nstep 0.3: yes\n$")
target_link_libraries(example_stability PRIVATE Eigen3::Eigen)
tase_example(own_loop "^u\\(0, 1\\) = 0.36788, exactly 0.36788\n$")
string(REPEAT "ok at t = 1\n" 8 ensemble_output)
tase_example(ensemble "^${ensemble_output}$")

# The same text as a .cu file: under the emulator, and through nvcc.
configure_file(own_model.cpp own_model.cu COPYONLY)
add_executable(example_own_model_emulated own_model.cpp)
target_link_libraries(example_own_model_emulated PRIVATE tase_cuda_emulated)
set(variants emulated)
if(TASE_HAS_CUDA)
  add_executable(example_own_model_cu ${CMAKE_CURRENT_BINARY_DIR}/own_model.cu)
  target_link_libraries(example_own_model_cu PRIVATE tase::cuda)
  list(APPEND variants cu)
endif()
foreach(variant IN LISTS variants)
  add_test(NAME example.own_model_${variant} COMMAND example_own_model_${variant})
  set_tests_properties(example.own_model_${variant} PROPERTIES
    PASS_REGULAR_EXPRESSION "${own_model_output}")
endforeach()
