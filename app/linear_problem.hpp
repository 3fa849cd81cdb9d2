#pragma once

#include "arguments.hpp"
#include "problems.hpp"

namespace app {

// u' = J u + g, from the files of --jacobian and --forcing.
Problem linear_problem(const Arguments& arguments);

}  // namespace app
