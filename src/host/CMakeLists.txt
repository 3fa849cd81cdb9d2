find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy 1.0 CONFIG REQUIRED)

add_library(tase
  cpu/field_tables.cpp
  cpu/kernels.cpp
  cpu/operator_engine.cpp
  cpu/stepper.cpp
  cpu/team.cpp
  driver/driver.cpp
  driver/integrator.cpp
  driver/operator.cpp
  driver/placement.cpp
  driver/system_info.cpp
  io/arrays.cpp
  io/files.cpp
  io/npy.cpp
  io/table.cpp
  io/text.cpp
  methods/method.cpp
  problem/grid.cpp
  problem/models.cpp
  problem/stencil.cpp
  solvers/block_response.cpp
  solvers/factorize.cpp
  support/memory.cpp)
add_library(tase::tase ALIAS tase)

target_compile_features(tase PUBLIC cxx_std_17)
target_compile_definitions(tase PRIVATE TASE_VERSION="${PROJECT_VERSION}")
target_include_directories(tase
  PUBLIC ${PROJECT_SOURCE_DIR}/include
  PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(tase PRIVATE hwy::hwy OpenMP::OpenMP_CXX)
set_target_properties(tase PROPERTIES POSITION_INDEPENDENT_CODE ON)
