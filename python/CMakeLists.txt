find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind 3.1 CONFIG REQUIRED)

nanobind_add_module(tase_python NB_SUPPRESS_WARNINGS NOMINSIZE STABLE_ABI
  src/analysis.cpp src/device.cpp src/grids.cpp src/module.cpp src/problem.cpp src/solver.cpp
  src/system.cpp)
set_target_properties(tase_python PROPERTIES OUTPUT_NAME _core UNITY_BUILD ON
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/tase INSTALL_RPATH_USE_LINK_PATH ON)
# Its code is not ours to check.
set(nanobind_library nanobind-static)
if(TARGET nanobind-static-abi3)
  set(nanobind_library nanobind-static-abi3)
endif()
set_target_properties(${nanobind_library} PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(${nanobind_library} PRIVATE -w $<$<CONFIG:Release>:-O1>)
target_compile_options(tase_python PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(tase_python PRIVATE $<IF:$<BOOL:${TASE_HAS_CUDA}>,tase::cuda,tase::tase>)

if(SKBUILD)
  # The interpreter's own libstdc++ may be older than the compiler's.
  foreach(target tase_python tase_program)
    target_link_options(${target} PRIVATE -static-libstdc++ -static-libgcc LINKER:--exclude-libs,ALL)
  endforeach()
  set_target_properties(tase_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS tase_python DESTINATION tase COMPONENT python)
  install(TARGETS tase_program DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
  return()
endif()

# With such a folder on PYTHONPATH, the package can be imported.
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} tase/*.py)
function(tase_link_modules folder)
  file(MAKE_DIRECTORY ${folder}/tase)
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${folder}/${module} SYMBOLIC)
  endforeach()
endfunction()
tase_link_modules(${CMAKE_CURRENT_BINARY_DIR})

# The same objects, with the tests' emulator in the GPU's place.
if(TASE_BUILD_TESTS AND TASE_HAS_CUDA)
  add_library(tase_python_emulated MODULE $<TARGET_OBJECTS:tase_python>)
  get_target_property(suffix tase_python SUFFIX)
  set_target_properties(tase_python_emulated PROPERTIES OUTPUT_NAME _core PREFIX "" SUFFIX ${suffix}
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/emulated/tase)
  target_link_libraries(tase_python_emulated PRIVATE ${nanobind_library} tase_cuda_emulated)
  tase_link_modules(${CMAKE_CURRENT_BINARY_DIR}/emulated)
endif()
