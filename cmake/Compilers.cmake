# The compiler and the standards of this directory tree. The public headers ask less of a user's
# program: see docs/installing.md.

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16)
  message(FATAL_ERROR "tase needs GCC 16 or later, but ${CMAKE_CXX_COMPILER} is GCC "
    "${CMAKE_CXX_COMPILER_VERSION}. Set CXX to a newer one, and configure in an empty folder.")
endif()

# The libraries do without std::format, whose helpers the libgcc of an older gfortran lacks.
set(CMAKE_C_STANDARD 23)
set(CMAKE_CXX_STANDARD 23)
set(CMAKE_CUDA_STANDARD 20)  # the newest that nvcc 13.0 knows
foreach(language C CXX CUDA)
  set(CMAKE_${language}_STANDARD_REQUIRED ON)
  set(CMAKE_${language}_EXTENSIONS OFF)
endforeach()
# There are no modules, and a search for them would read every file twice.
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
