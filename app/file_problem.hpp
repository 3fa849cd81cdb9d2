#pragma once

#include <string>

#include "problems.hpp"

namespace app {

// Whether PROBLEM stands for a file, and not for a built-in name.
bool names_file(const std::string& problem);

Problem file_problem(const std::string& path, const tase::ProblemFile& file);

tase::ProblemFile member_of(tase::ProblemFile file, const Parameters& values,
                            const tase::Grid& grid);

}  // namespace app
