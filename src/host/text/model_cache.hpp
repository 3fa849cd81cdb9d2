#pragma once

// Compiled models, kept for the user's later runs.

#include <string>
#include <string_view>

#include "host/text/compiler.hpp"

namespace tase::detail::text {

// The library's own headers that a model needs, as one text. The build embeds them, so an installed
// library needs no include path, and a changed one never loads an older model.
std::string_view host_headers();
std::string_view device_headers();

// Returns the function `tase_model` of the library that the compiler makes of headers + source. It
// compiles only if the cache has no whole entry for this `identity` of the compiler, and loads only
// once in a process.
void* load_model(const Compiler& compiler, const std::string& identity, std::string_view headers,
                 const std::string& source);

}  // namespace tase::detail::text
