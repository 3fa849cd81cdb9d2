#include "arguments.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <system_error>

#include "tase/io.hpp"
#include "tase/system_info.hpp"
#include "usage_error.hpp"

namespace app {

double parse_finite(const std::string& option, const std::string& text) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  if (text.empty() || *end != '\0' || !std::isfinite(value)) {
    usage_error("{}: '{}' is not a finite number", option, text);
  }
  return value;
}

double parse_positive(const std::string& option, const std::string& text) {
  const double value = parse_finite(option, text);
  if (value <= 0) usage_error("{}: must be positive, but is {}", option, text);
  return value;
}

std::vector<double> parse_positives(const std::string& option, const std::string& text) {
  std::vector<double> values;
  for (const std::string& part : split(text, ',')) values.push_back(parse_positive(option, part));
  return values;
}

std::vector<double> parse_non_negatives(const std::string& option, const std::string& text) {
  std::vector<double> values;
  for (const std::string& part : split(text, ',')) {
    values.push_back(parse_finite(option, part));
    if (values.back() < 0) usage_error("{}: must not be negative, but is {}", option, part);
  }
  return values;
}

std::size_t parse_count(const std::string& option, const std::string& text) {
  const double value = parse_positive(option, text);
  if (value != std::floor(value))
    usage_error("{}: must be a whole number, but is {}", option, text);
  if (value > 1e15) usage_error("{}: {} is more than time and memory allow", option, text);
  return static_cast<std::size_t>(value);
}

std::pair<double, double> parse_bounds(const std::string& text) {
  const std::vector<std::string> parts = split(text, ',');
  if (parts.size() != 2) usage_error("--bounds: '{}' must be LOWER,UPPER", text);
  return {parse_finite("--bounds", parts[0]), parse_finite("--bounds", parts[1])};
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  for (const char letter : text) {
    if (letter == separator) {
      parts.emplace_back();
    } else if (letter != ' ') {
      parts.back() += letter;
    }
  }
  return parts;
}

void check_destination(const std::string& option, const std::string& path,
                       const std::vector<std::string>& endings) {
  namespace fs = std::filesystem;
  std::string ending = fs::path(path).extension().string();
  std::transform(ending.begin(), ending.end(), ending.begin(),
                 [](unsigned char letter) { return std::tolower(letter); });
  if (!endings.empty() && !std::ranges::contains(endings, ending)) {
    usage_error("{}: '{}' must end in {}", option, path, fmt::join(endings, " or "));
  }
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) usage_error("{}: '{}' is a directory", option, path);
  try {
    tase::check_writable(path);
  } catch (const tase::Error& error) {
    const std::string_view message = error.what();
    usage_error("{}: cannot write '{}'{}", option, path, message.substr(message.rfind(':')));
  }
}

void check_memory(const std::string& options, double bytes, const std::string& remedy) {
  if (bytes < 1e8) return;
  const auto usable = static_cast<double>(tase::system_info().memory);
  if (bytes <= usable) return;
  throw tase::Error(
      tase::ErrorCode::out_of_memory,
      fmt::format("{}: this needs {:.3g} GB of memory, and only {:.3g} GB can be used; {}", options,
                  bytes / 1e9, usable / 1e9, remedy));
}

}  // namespace app
