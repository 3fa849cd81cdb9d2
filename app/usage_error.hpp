#pragma once

#include <fmt/format.h>

#include <utility>

#include "tase/error.hpp"

namespace app {

template <class... Values>
[[noreturn]] void usage_error(fmt::format_string<Values...> format, Values&&... values) {
  throw tase::Error(tase::ErrorCode::invalid_argument,
                    fmt::format(format, std::forward<Values>(values)...));
}

}  // namespace app
