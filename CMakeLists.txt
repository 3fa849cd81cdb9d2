cmake_minimum_required(VERSION 3.22)
project(tase VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "TASE-Runge-Kutta time integration for stiff PDEs, on GPU and CPU")

set(TASE_CUDA AUTO CACHE STRING "Build libtase_cuda: ON, OFF, or AUTO for whenever nvcc is found")
option(TASE_BUILD_PROGRAM "Build the tase program" ${PROJECT_IS_TOP_LEVEL})
option(TASE_BUILD_TESTS "Build the tests, examples and benchmarks" OFF)
option(TASE_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

include(cmake/Cuda.cmake)
include(cmake/Warnings.cmake)

add_subdirectory(src/host)
