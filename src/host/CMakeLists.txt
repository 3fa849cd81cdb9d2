find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Eigen3 CONFIG REQUIRED)
find_package(hwy 1.0 CONFIG REQUIRED)
find_package(ZLIB REQUIRED)
# Only its headers are used.
find_path(TASE_TOML_INCLUDE toml++/toml.h REQUIRED)

# A new file in one of these folders needs no entry here.
file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/tase/*)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/embedded_headers.cpp)
add_custom_command(OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} -DINCLUDE=${PROJECT_SOURCE_DIR}/include -DOUTPUT=${embedded}
    -P ${PROJECT_SOURCE_DIR}/cmake/EmbedHeaders.cmake
  DEPENDS ${headers} ${PROJECT_SOURCE_DIR}/cmake/EmbedHeaders.cmake)
set_source_files_properties(${embedded} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
add_library(tase ${sources} ${embedded})

# Files are compiled in groups, since most of a small file's time goes to the headers that all share.
# Each group is optimised as far as its speed matters.
set_target_properties(tase PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set(groups "")
function(tase_group group pattern)
  list(FILTER sources INCLUDE REGEX "/(${pattern})[.]cpp$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/tase.dir/Unity/unity_${group}_cxx.cxx
    PROPERTIES COMPILE_OPTIONS "${ARGN}")
endfunction()
set(light $<$<CONFIG:Release>:-O1>)
set(medium $<$<CONFIG:Release>:-O2>)
# Complex division by the textbook formula is much faster, and safe since entries are limited to 1e100.
set(fast_complex $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
tase_group(setup "(base|model|methods)/[a-z_]+" ${medium})
tase_group(equation "equation/[a-z_]+" ${medium})
tase_group(files "io/[a-z_]+" ${light})
tase_group(text "text/[a-z_]+" $<$<CONFIG:Release>:-O0>)
tase_group(stepping "(stepping|cpu)/[a-z_]+|linear/(block_response|elimination|factorize|mode_layout)")
tase_group(analysis "analysis/[a-z_]+|linear/(sparse|sample_waves|sampled_jacobian|mass_matrix)" ${medium} ${fast_complex})
tase_group(driver "(driver|c)/[a-z_]+" ${light})
tase_group(eigen "linear/(dense|direct_solvers|eigenproblems)" ${medium} ${fast_complex})
# These walk whole grids.
set_source_files_properties(driver/pace.cpp driver/field_sizes.cpp PROPERTIES UNITY_GROUP stepping)
set_source_files_properties(text/host_code.cpp cpu/routine.cpp PROPERTIES UNITY_GROUP equation)
file(GLOB waves CONFIGURE_DEPENDS cpu/host_waves.cpp cpu/wave_transforms.cpp stepping/adams_stepper.cpp stepping/wave_tables.cpp)
set_source_files_properties(${waves} PROPERTIES UNITY_GROUP waves)
# It sets the TOML parser's macros.
set_source_files_properties(text/document.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O0>)
# These hold code for each instruction set.
set_source_files_properties(base/vector_sqrt.cpp cpu/band_solver.cpp cpu/kernels.cpp cpu/mode_kernels.cpp
  cpu/wave_kernels.cpp cpu/interpreter.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(base/vector_sqrt.cpp PROPERTIES COMPILE_OPTIONS "-O3;-fno-math-errno")
set_source_files_properties(cpu/interpreter.cpp PROPERTIES
  COMPILE_OPTIONS "-O3;-fno-math-errno;-fno-trapping-math;-ffp-contract=off")
# Its vectors pass only through functions that are inlined.
set_source_files_properties(cpu/mode_kernels.cpp PROPERTIES COMPILE_OPTIONS "-Wno-psabi;${medium}")
set_source_files_properties(cpu/wave_kernels.cpp PROPERTIES
  COMPILE_OPTIONS "-Wno-psabi;${medium};$<$<CXX_COMPILER_ID:GNU>:-funswitch-loops;-fpeel-loops>")
if(TASE_THIS_MACHINE AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set_property(SOURCE cpu/kernels.cpp cpu/mode_kernels.cpp cpu/wave_kernels.cpp APPEND PROPERTY
    COMPILE_OPTIONS -march=native -mtune=generic -DHWY_COMPILE_ONLY_STATIC)
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -march=native -dM -E -x c++ /dev/null
    OUTPUT_VARIABLE native)
  if(native MATCHES "__AVX512VL__")
    target_compile_definitions(tase PUBLIC TASE_WITHOUT_AVX2)
  else()
    target_compile_definitions(tase PUBLIC TASE_WITHOUT_AVX512)
  endif()
endif()

target_compile_features(tase PUBLIC cxx_std_17)
target_include_directories(tase
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  PRIVATE ${PROJECT_SOURCE_DIR}/src)
# linear/eigen.hpp says why Eigen is renamed.
target_compile_definitions(tase PRIVATE
  EIGEN_DONT_PARALLELIZE Eigen=TaseEigen TASE_VERSION="${PROJECT_VERSION}")
target_link_libraries(tase PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> hwy::hwy OpenMP::OpenMP_CXX ZLIB::ZLIB
  ${CMAKE_DL_LIBS})
target_include_directories(tase SYSTEM PRIVATE ${TASE_TOML_INCLUDE})
tase_library(tase tase)
