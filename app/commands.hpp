#pragma once

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "arguments.hpp"

namespace app {

enum ExitStatus { exit_success = 0, exit_integration_failed = 1, exit_bad_input = 2 };

ExitStatus run_command(const Arguments& arguments);
ExitStatus analyze_command(const Arguments& arguments);
ExitStatus converge_command(Arguments arguments);
ExitStatus figures_command(const std::string& path);
ExitStatus info_command(bool as_json);

using Json = nlohmann::ordered_json;

// File names need not be UTF-8, so such bytes are replaced rather than refused.
inline void print_json(const Json& json) {
  fmt::print("{}\n", json.dump(2, ' ', false, Json::error_handler_t::replace));
}

}  // namespace app
