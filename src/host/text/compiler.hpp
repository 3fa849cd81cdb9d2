#pragma once

#include <string>
#include <vector>

namespace tase::detail::text {

// The first of the candidates that is a program, by its path or on PATH. An environment variable
// that is set names the only candidate. Empty if there is none.
std::string find_compiler(const char* variable, std::vector<std::string> candidates);

struct Compiler {
  std::string program;  // empty if none was found
  std::vector<std::string> flags;
  std::string source_name;  // whose ending tells the language
  // Replaces the last flag if nvcc does not know the architecture that this names.
  std::string portable_architecture = {};

  // Changes when the program is replaced, or the flags are.
  std::string identity() const;
  // Builds a shared library or a kernel in an empty folder, without a shell, and returns its bytes.
  std::string build(const std::string& source, const std::string& folder) const;
};

}  // namespace tase::detail::text
