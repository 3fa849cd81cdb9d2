# pip cannot install C++ libraries. This names all that are missing, and how to get them.

set(missing "")
foreach(entry Eigen3=libeigen3-dev hwy=libhwy-dev ZLIB=zlib1g-dev CLI11=libcli11-dev fmt=libfmt-dev
    nlohmann_json=nlohmann-json3-dev PNG=libpng-dev)
  string(REPLACE "=" ";" entry ${entry})
  list(POP_FRONT entry package debian_name)
  find_package(${package} QUIET)
  if(NOT ${package}_FOUND)
    string(APPEND missing " ${debian_name}")
  endif()
endforeach()
find_path(TASE_TOML_INCLUDE toml++/toml.h)
if(NOT TASE_TOML_INCLUDE)
  string(APPEND missing " libtomlplusplus-dev")
endif()
if(missing)
  message(FATAL_ERROR "tase needs C++ libraries that are missing. On Debian or Ubuntu, run\n"
    "  sudo apt-get install${missing}\nand then pip again.")
endif()
