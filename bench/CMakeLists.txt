find_package(fmt CONFIG REQUIRED)

add_executable(cpu_bench cpu_bench.cpp)
target_include_directories(cpu_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(cpu_bench PRIVATE tase::tase fmt::fmt)
add_test(NAME bench.cpu COMMAND cpu_bench --smoke)
