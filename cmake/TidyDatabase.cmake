# Copies the compilation DATABASE into the folder OUTPUT, with one host-compiler command per file,
# and lists those files. Of two commands for a file, the emulator's sees more code.

cmake_minimum_required(VERSION 4.4)
file(READ ${DATABASE} database)
# These flags are GCC's own.
string(REGEX REPLACE "-fcx-limited-range|-fexpensive-optimizations|-fpeel-loops|-funswitch-loops" ""
  database "${database}")
string(JSON count LENGTH "${database}")
math(EXPR last "${count} - 1")

set(files "")
foreach(index RANGE ${last})
  string(JSON entry GET "${database}" ${index})
  string(JSON file GET "${entry}" file)
  if(file MATCHES "[.]f90$|/embedded_headers[.]cpp$" OR entry MATCHES " -x cu " OR
     (file IN_LIST files AND NOT entry MATCHES "TASE_EMULATED"))
    continue()
  endif()
  list(APPEND files "${file}")
  set("entry_${file}" "${entry}")
endforeach()
list(REMOVE_DUPLICATES files)

set(entries "")
foreach(file IN LISTS files)
  set(name "entry_${file}")
  list(APPEND entries "${${name}}")
endforeach()
list(JOIN entries ",\n" entries)
list(JOIN files "\n" files)
file(WRITE ${OUTPUT}/compile_commands.json "[${entries}]\n")
file(WRITE ${OUTPUT}/files.txt "${files}\n")
