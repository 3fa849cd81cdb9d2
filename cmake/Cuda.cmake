# Enables the CUDA language as TASE_CUDA asks, and sets TASE_HAS_CUDA.

set(TASE_HAS_CUDA OFF)
# pip too builds for the GPUs that are here, which takes minutes less.
if(TASE_THIS_MACHINE OR SKBUILD)
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
    OUTPUT_VARIABLE capabilities ERROR_QUIET)
  string(REPLACE "." "" capabilities "${capabilities}")
  string(REGEX MATCHALL "(^|\n)[0-9]+" own_architectures "${capabilities}")
  list(TRANSFORM own_architectures STRIP)
  list(REMOVE_DUPLICATES own_architectures)
endif()

if(TASE_CUDA STREQUAL "AUTO" AND (TASE_THIS_MACHINE OR SKBUILD) AND NOT own_architectures AND
   NOT EXISTS /dev/nvidiactl)
  message(STATUS "tase: this machine has no GPU, so only the CPU back end is built")
elseif(TASE_CUDA STREQUAL "AUTO")
  include(CheckLanguage)
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER)
    set(TASE_HAS_CUDA ON)
  else()
    message(STATUS "tase: no working nvcc, so only the CPU back end is built. If nvcc refuses "
      "this GCC, set CUDAHOSTCXX to an older one")
  endif()
elseif(TASE_CUDA)
  set(TASE_HAS_CUDA ON)
endif()

if(TASE_HAS_CUDA)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    set(tase_default_architectures ON)
  endif()
  enable_language(CUDA)
  if(tase_default_architectures)
    # Machine code for each generation, and PTX that the driver compiles for any later card.
    set(CMAKE_CUDA_ARCHITECTURES 75 80-real 90-real 100-real 120-real CACHE STRING
      "CUDA architectures" FORCE)
  endif()
  # Unlike the cache's, this value does not outlast the option.
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE known ERROR_QUIET)
  string(REGEX MATCHALL "[0-9]+" known "${known}")
  set(unknown ${own_architectures})
  list(REMOVE_ITEM unknown ${known} "")
  if(own_architectures AND NOT unknown)
    set(CMAKE_CUDA_ARCHITECTURES ${own_architectures})
  endif()
  find_package(CUDAToolkit 13 REQUIRED)
endif()

# Compiles the given .cpp files of the current directory with nvcc.
function(tase_compile_as_cuda)
  set_source_files_properties(${ARGN} PROPERTIES LANGUAGE CUDA)
endfunction()
