# Compiles kernels for one architecture, prints their registers, and fails if one spills or keeps
# arrays in local memory. Takes NVCC, ROOT and ARCHITECTURE.

foreach(source tests/gpu/resources.cu src/cuda/tile_solver.cu src/cuda/tiled_stepper.cu)
  execute_process(
    COMMAND ${NVCC} -std=c++17 -O3 -arch=sm_${ARCHITECTURE} -cubin -Xptxas -v
      -I${ROOT}/include -I${ROOT}/src ${ROOT}/${source} -o resources-${ARCHITECTURE}.cubin
    ERROR_VARIABLE report
    RESULT_VARIABLE failed)
  string(REGEX MATCHALL "Function properties for [^\n]+\n[^\n]+\n[^\n]+" kernels "${report}")
  if(failed OR NOT kernels)
    message(FATAL_ERROR "No resource report for ${source}:\n${report}")
  endif()
  foreach(kernel IN LISTS kernels)
    string(REGEX MATCH "[a-z_]+_kernel[^\n]+" name "${kernel}")
    string(REGEX MATCH "[0-9]+ registers" registers "${kernel}")
    message(STATUS "sm_${ARCHITECTURE}: ${registers} in ${name}")
    if(NOT kernel MATCHES " 0 bytes stack frame, 0 bytes spill stores, 0 bytes spill loads")
      message(SEND_ERROR "${kernel}")
    endif()
  endforeach()
endforeach()
