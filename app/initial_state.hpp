#pragma once

#include <string>

#include "tase/io.hpp"
#include "tase/problem_file.hpp"

namespace app {

// read_state, with `option` before each message, and with the notes printed.
tase::StateFile read_values(const std::string& option, const std::string& path,
                            const tase::StateLayout& layout);

// The same for --initial, where some fields are complex. The layout is that of the real state.
tase::StateFile read_complex_values(const std::string& path, const tase::ProblemFile& file,
                                    tase::StateLayout layout);

}  // namespace app
