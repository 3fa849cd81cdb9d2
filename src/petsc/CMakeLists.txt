find_package(PkgConfig REQUIRED)
pkg_check_modules(tase_petsc REQUIRED IMPORTED_TARGET GLOBAL PETSc>=3.18)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

add_library(tase_petsc stepper.cpp)
target_include_directories(tase_petsc PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(tase_petsc PUBLIC tase PkgConfig::tase_petsc PRIVATE MPI::MPI_CXX)
tase_library(tase_petsc petsc)
