find_package(fmt CONFIG REQUIRED)

foreach(name analysis cpu)
  add_executable(${name}_bench ${name}_bench.cpp)
  target_include_directories(${name}_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name}_bench PRIVATE tase::tase fmt::fmt)
  add_test(NAME bench.${name} COMMAND ${name}_bench --smoke)
endforeach()
