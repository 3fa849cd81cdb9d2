#pragma once

#include <string>
#include <vector>

namespace tase::detail::text {

// The file that would run for a name: the name itself if it has a slash, and else the first on
// PATH. Empty if there is none.
std::string find_program(const std::string& name);

struct Compiler {
  std::string program;
  std::vector<std::string> flags;
  std::string source_name;  // whose ending tells the language

  // Changes when the program is replaced, or the flags are.
  std::string identity() const;
  // Builds a shared library in an empty folder, without a shell, and returns its bytes.
  std::string build(const std::string& source, const std::string& folder) const;
};

}  // namespace tase::detail::text
