find_package(Boost CONFIG REQUIRED COMPONENTS context)

# Python loads it too.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# An object library, since kernels refer to its shared memory weakly, which pulls in no archive.
add_library(tase_emulator OBJECT
  cufft.cpp cusolver.cpp cusparse.cpp memory.cpp runtime.cpp scheduler.cpp streams.cpp)
target_include_directories(tase_emulator PUBLIC include)
target_link_libraries(tase_emulator PUBLIC Boost::context)

# libtase_cuda's own sources, built by the host compiler.
include(${PROJECT_SOURCE_DIR}/src/cuda/sources.cmake)
set_source_files_properties(${tase_cuda_sources} PROPERTIES LANGUAGE CXX)
add_library(tase_cuda_emulated STATIC ${tase_cuda_sources})
target_include_directories(tase_cuda_emulated PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(tase_cuda_emulated PUBLIC TASE_WITH_CUDA TASE_COMPILE_KERNELS TASE_EMULATED)
target_compile_definitions(tase_cuda_emulated PRIVATE
  TASE_DEVICE_COMPILER="${CMAKE_CXX_COMPILER}" TASE_EMULATOR_HEADERS="${CMAKE_CURRENT_SOURCE_DIR}/include")
# A problem file's kernels are loaded later, and call the emulator.
target_link_options(tase_cuda_emulated INTERFACE -rdynamic)
# nvcc fuses multiplications and additions, which rounds differently.
include(CheckCXXSourceRuns)
check_cxx_source_runs("int main() { return __builtin_cpu_supports(\"fma\") ? 0 : 1; }" TASE_HOST_HAS_FMA)
if(TASE_HOST_HAS_FMA)
  target_compile_options(tase_cuda_emulated PUBLIC -mfma)
endif()
target_compile_options(tase_cuda_emulated PUBLIC -ffp-contract=fast -fexpensive-optimizations)
# Kernels view one shared array as several types. GCC 12's loop vectoriser gives a wrong result for
# the sum over earlier sweeps in ring_kernel.
target_compile_options(tase_cuda_emulated PUBLIC -fno-strict-aliasing -fno-tree-vectorize)
target_link_libraries(tase_cuda_emulated PUBLIC tase tase_emulator)
target_sources(tase_cuda_emulated INTERFACE $<TARGET_OBJECTS:tase_emulator>)
