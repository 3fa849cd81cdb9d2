include(sources.cmake)

add_library(tase_cuda ${tase_cuda_sources} late_binding.cpp nvrtc.cpp)
target_compile_features(tase_cuda PUBLIC cuda_std_17)
target_compile_definitions(tase_cuda PUBLIC TASE_WITH_CUDA)
target_compile_definitions(tase_cuda PRIVATE TASE_TOOLKIT_LIBRARIES="${CUDAToolkit_LIBRARY_DIR}")
target_include_directories(tase_cuda PRIVATE ${PROJECT_SOURCE_DIR}/src)
# The static runtime opens the driver only when asked, so programs start on a machine without one.
target_link_libraries(tase_cuda PUBLIC tase CUDA::cudart_static
  PRIVATE ${CMAKE_DL_LIBS} CUDA::cufft)
tase_library(tase_cuda cuda)
