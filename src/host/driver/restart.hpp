#pragma once

// A run to a checkpoint, and back.

#include <string>
#include <string_view>

#include "host/driver/driver.hpp"

namespace tase::detail {

template <class Real>
void save_run(Driver<Real>& driver, const std::string& path, Span<const Real> states,
              std::string_view notes);

// Returns the notes.
template <class Real>
std::string load_run(Driver<Real>& driver, const std::string& path, Span<Real> states);

}  // namespace tase::detail
