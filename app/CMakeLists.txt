find_package(CLI11 CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(PNG REQUIRED)

# The benchmarks draw with these too.
add_library(tase_plot STATIC plot/chart.cpp plot/svg.cpp)
target_include_directories(tase_plot PUBLIC .)
target_link_libraries(tase_plot PUBLIC fmt::fmt)

# All but the models. The tests link these objects again, with the CUDA emulator.
add_library(tase_app OBJECT
  analyze_command.cpp
  arguments.cpp
  converge_command.cpp
  figures_command.cpp
  file_problem.cpp
  frames.cpp
  info_command.cpp
  initial_state.cpp
  interruption.cpp
  linear_problem.cpp
  main.cpp
  outputs.cpp
  plot/field_plot.cpp
  plot/heat_map.cpp
  plot/picture_file.cpp
  plot/space_time_plot.cpp
  plot/stability_chart.cpp
  ranks.cpp
  run_command.cpp
  setup.cpp
  shared_sweep.cpp
  simulation.cpp
  subject.cpp)
# These spend no time of their own, and most of their compile time goes to the headers they share.
set_target_properties(tase_app tase_plot PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(tase_app PRIVATE $<$<CONFIG:Release>:-O0>)
target_compile_options(tase_plot PRIVATE $<$<CONFIG:Release>:-O0>)
# These two walk whole states.
set_source_files_properties(simulation.cpp plot/heat_map.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
target_include_directories(tase_app PUBLIC .)
target_link_libraries(tase_app PUBLIC tase::tase
  PRIVATE tase_plot CLI11::CLI11 nlohmann_json::nlohmann_json PNG::PNG ${CMAKE_DL_LIBS})
if(TASE_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_link_libraries(tase_app PRIVATE MPI::MPI_CXX)
  target_compile_definitions(tase_app PRIVATE TASE_WITH_MPI)
endif()

add_executable(tase_program problems.cpp)
set_target_properties(tase_program PROPERTIES OUTPUT_NAME tase)
target_link_libraries(tase_program PRIVATE tase_app)
if(TASE_HAS_CUDA)
  tase_compile_as_cuda(problems.cpp)
  target_link_libraries(tase_program PRIVATE tase::cuda)
endif()
