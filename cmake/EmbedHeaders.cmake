# Writes OUTPUT, a source file that holds the headers under INCLUDE which a generated model needs.

cmake_minimum_required(VERSION 4.4)

# Appends a header to `text`, after those that it includes, unless it is in `seen`.
function(append_header name)
  if(name IN_LIST seen)
    return()
  endif()
  list(APPEND seen ${name})
  file(READ ${INCLUDE}/${name} content)
  string(REGEX MATCHALL "#include \"[^\"]+\"" lines "${content}")
  foreach(line IN LISTS lines)
    string(REGEX REPLACE "#include \"([^\"]+)\"" "\\1" other "${line}")
    append_header(${other})
  endforeach()
  string(REGEX REPLACE "#include \"[^\"]+\"|#pragma once" "" content "${content}")
  set(text "${text}\nR\"header(${content})header\"" PARENT_SCOPE)
  set(seen ${seen} PARENT_SCOPE)
endfunction()

function(embed function header)
  set(seen "")
  set(text "")
  append_header(${header})
  set(source "${source}std::string_view ${function}() {\n  return${text};\n}\n" PARENT_SCOPE)
endfunction()

set(source "")
embed(host_headers tase/detail/instructions.hpp)
embed(device_headers tase/detail/cuda/model_kernels.cuh)
file(WRITE ${OUTPUT} "#include <string_view>\nnamespace tase::detail::text {\n${source}}\n")
