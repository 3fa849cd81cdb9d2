# Installs all but the libraries themselves, and sets up CPack.

include(CMakePackageConfigHelpers)

install(DIRECTORY include/tase TYPE INCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
if(TARGET tase_program)
  file(RELATIVE_PATH libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(tase_program PROPERTIES
    INSTALL_RPATH $ORIGIN/${libraries} INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS tase_program)
endif()

get_target_property(tase_library_type tase TYPE)
configure_file(cmake/tase-config.cmake.in tase-config.cmake @ONLY)
write_basic_package_version_file(tase-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/tase-config.cmake ${PROJECT_BINARY_DIR}/tase-config-version.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/tase)

# `needs` is what a static build must be linked with.
function(tase_pkg_config name requires cflags libs needs)
  file(RELATIVE_PATH headers ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  if(tase_library_type STREQUAL "STATIC_LIBRARY")
    string(APPEND libs " ${needs}")
  endif()
  configure_file(cmake/tase.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

tase_pkg_config(tase "" "" -ltase "-lhwy -lz -ldl -fopenmp -lstdc++ -lm")
if(TASE_HAS_CUDA)
  tase_pkg_config(tase-cuda tase -DTASE_WITH_CUDA "-ltase_cuda -L${CUDAToolkit_LIBRARY_DIR}"
    "-lcufft -lcudart_static -ldl -lrt -lpthread")
endif()

if(TASE_PETSC)
  tase_pkg_config(tase-petsc "tase PETSc" "" -ltase_petsc "")
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_VENDOR tase)
  set(CPACK_SOURCE_IGNORE_FILES "/[.]git/" "^${PROJECT_SOURCE_DIR}/build")
  include(CPack)
endif()
