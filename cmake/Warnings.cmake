# Warnings for this directory tree only: nothing here reaches a project that links tase.

set(tase_warnings -Wall -Wextra -Wshadow)
if(TASE_WARNINGS_AS_ERRORS)
  list(APPEND tase_warnings -Werror)
  add_compile_options($<$<COMPILE_LANGUAGE:CUDA>:-Werror=all-warnings>)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${tase_warnings};-Wpedantic>")
list(APPEND tase_warnings -Wno-restrict)  # nvcc's host compiler may be GCC 12, which raises it falsely
list(TRANSFORM tase_warnings PREPEND -Xcompiler=)
add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:${tase_warnings}>")
