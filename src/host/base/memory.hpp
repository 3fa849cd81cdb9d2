#pragma once

#include <cstddef>
#include <new>
#include <string>

#include "host/base/fail.hpp"
#include "host/base/float_mode.hpp"

namespace tase::detail {

// Asks for large pages wherever whole ones fit. They are quicker to touch first, and to walk down.
void advise_large_pages(void* memory, std::size_t bytes);

// Physical memory, or the limit of the process or its container if that is lower.
std::size_t usable_memory();

// Linux grants an allocation that it cannot back, and kills the process on first use. So sizes are
// checked beforehand. `bytes` is a double so that products of sizes cannot wrap around.
void require_memory(double bytes, const std::string& what);

std::string format_bytes(double bytes);

// Runs the work of a public function: with floating-point traps held, and with a failed allocation
// turned into an Error that names `what`.
template <class Work>
decltype(auto) library_call(const char* what, Work&& work) {
  const HoldTraps no_traps;
  try {
    return work();
  } catch (const std::bad_alloc&) {
    fail(ErrorCode::out_of_memory, what, ": the system refused the memory");
  }
}

}  // namespace tase::detail
