find_package(CLI11 CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(PNG REQUIRED)

# All but the models. The tests link these objects again, with the CUDA emulator.
add_library(tase_app OBJECT
  analyze_command.cpp
  arguments.cpp
  figures_command.cpp
  info_command.cpp
  initial_state.cpp
  linear_problem.cpp
  main.cpp
  plot/chart.cpp
  plot/heat_map.cpp
  plot/space_time_plot.cpp
  plot/stability_chart.cpp
  plot/svg.cpp
  run_command.cpp
  setup.cpp
  simulation.cpp
  subject.cpp)
target_include_directories(tase_app PUBLIC .)
target_link_libraries(tase_app PUBLIC tase::tase
  PRIVATE CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json PNG::PNG)

add_executable(tase_program problems.cpp)
set_target_properties(tase_program PROPERTIES OUTPUT_NAME tase)
target_link_libraries(tase_program PRIVATE tase_app)
if(TASE_HAS_CUDA)
  tase_compile_as_cuda(problems.cpp)
  target_link_libraries(tase_program PRIVATE tase::cuda)
endif()
