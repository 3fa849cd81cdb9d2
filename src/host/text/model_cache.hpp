#pragma once

// Compiled models, kept for the user's later runs.

#include <functional>
#include <string>
#include <string_view>

#include "host/text/compiler.hpp"

namespace tase::detail::text {

// The library's own headers that a model needs, as one text. The build embeds them, so an installed
// library needs no include path, and a changed one never loads an older model.
std::string_view host_headers();
std::string_view device_headers();

struct CachedBuild {
  std::string identity;  // of the compiler and its flags
  std::string_view headers;
  std::string source;
  // From headers + source to the bytes, with an empty folder to work in.
  std::function<std::string(const std::string& text, const std::string& folder)> build;
  // The file at `path` begins with the bytes.
  std::function<const void*(const std::string& bytes, const std::string& path)> load;
};

// Returns what `load` does. It builds only if the cache has no whole entry, and loads only once in
// a process.
const void* load_cached(const CachedBuild& entry);

// Returns the function `tase_model` of the shared library that the compiler makes, by that way.
void* load_model(const Compiler& compiler, const std::string& identity, std::string_view headers,
                 const std::string& source);

}  // namespace tase::detail::text
