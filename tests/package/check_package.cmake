# Builds and runs the user's project in a temporary folder. Takes ROOT, BUILD, CUDA, PETSC, NVCC
# (empty without CUDA) and SOURCE: "installed" for CPack's archive of this build, or "git" for shared
# libraries that FetchContent builds.

cmake_minimum_required(VERSION 3.22)
execute_process(COMMAND mktemp -d OUTPUT_VARIABLE work OUTPUT_STRIP_TRAILING_WHITESPACE)

function(expect pattern)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${work}
    OUTPUT_VARIABLE output ERROR_VARIABLE output RESULT_VARIABLE failed)
  if(failed OR NOT output MATCHES "${pattern}")
    message(FATAL_ERROR "In ${work}: ${ARGN}\n${output}")
  endif()
endfunction()
function(run)
  expect("^" ${ARGN})
endfunction()

set(cpp_output "= -0.8607")
set(c_output "= 0.71583")

function(build_and_run folder with_cuda)
  run(${CMAKE_COMMAND} -S simulator -B ${folder} -G Ninja -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
    -DWITH_CUDA=${with_cuda} -DCMAKE_CUDA_COMPILER=${NVCC} -DCMAKE_CUDA_ARCHITECTURES=80 ${ARGN})
  run(${CMAKE_COMMAND} --build ${folder} --parallel 2)
  expect(${cpp_output} ${folder}/in_cpp)
  expect(${c_output} ${folder}/in_c)
  if(with_cuda)
    expect(${cpp_output} ${folder}/in_cuda)
  endif()
  file(STRINGS ${work}/${folder}/compile_commands.json own REGEX "command.*CMakeFiles/in_")
  if(NOT own OR own MATCHES " -(W|O|m|fopenmp|fPIC|fcx)")
    message(FATAL_ERROR "Flags have leaked: ${own}")
  endif()
endfunction()

function(use_pkg_config prefix)
  file(GLOB_RECURSE file ${prefix}/tase.pc)
  cmake_path(GET file PARENT_PATH folder)
  set(ENV{PKG_CONFIG_PATH} ${folder})
  run(sh -c "cc simulator/robertson.c $(pkg-config --cflags --libs tase) -Wl,-rpath,${folder}/.. -o plain")
  expect(${c_output} ./plain)
endfunction()

file(COPY ${CMAKE_CURRENT_LIST_DIR}/CMakeLists.txt ${ROOT}/examples/own_model.cpp
  ${ROOT}/examples/petsc_allen_cahn.c ${ROOT}/examples/robertson.c DESTINATION ${work}/simulator)
file(COPY_FILE ${ROOT}/examples/own_model.cpp ${work}/simulator/own_model.cu)

if(SOURCE STREQUAL "installed")
  run(${CMAKE_CPACK_COMMAND} --config ${BUILD}/CPackConfig.cmake -B ${work} -D CPACK_PACKAGE_FILE_NAME=prefix)
  file(ARCHIVE_EXTRACT INPUT ${work}/prefix.tar.gz DESTINATION ${work})
  expect("^tase " prefix/bin/tase --version)
  build_and_run(build "${NVCC}" -DCMAKE_PREFIX_PATH=${work}/prefix -DWITH_PETSC=${PETSC})
  use_pkg_config(${work}/prefix)
  if(NVCC)
    run(sh -c "cc build/CMakeFiles/in_cuda.dir/own_model.cu.o $(pkg-config --libs tase-cuda) -o plain")
  endif()
else()
  file(COPY ${ROOT}/CMakeLists.txt ${ROOT}/README.md ${ROOT}/cmake ${ROOT}/docs ${ROOT}/include ${ROOT}/src
    DESTINATION ${work}/origin)
  run(git -C origin init --initial-branch main)
  run(git -C origin add .)
  run(git -C origin -c user.name=test -c user.email= -c commit.gpgsign=false commit -m Snapshot)
  build_and_run(build "${NVCC}" -DTASE_URL=file://${work}/origin -DTASE_CUDA=${CUDA} -DTASE_INSTALL=ON
    -DBUILD_SHARED_LIBS=ON -DCMAKE_UNITY_BUILD=ON)
  run(${CMAKE_COMMAND} --install build --prefix ${work}/prefix)
  file(REMOVE_RECURSE ${work}/build)
  build_and_run(again "" -DCMAKE_PREFIX_PATH=${work}/prefix)
  use_pkg_config(${work}/prefix)
endif()
file(REMOVE_RECURSE ${work})
