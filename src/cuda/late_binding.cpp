#include "cuda/late_binding.hpp"

#include <dlfcn.h>

#include <string>

#include "host/base/fail.hpp"

namespace tase::detail::cuda {

// The loader's own search comes first, and then the toolkit that this was built with.
void* find_function(const char* library, int major_version, const char* name) {
  const std::string file = concat("lib", library, ".so.", major_version);
  void* handle = dlopen(file.c_str(), RTLD_LAZY);
  if (handle == nullptr)
    handle = dlopen(concat(TASE_TOOLKIT_LIBRARIES, "/", file).c_str(), RTLD_LAZY);
  void* function = handle == nullptr ? nullptr : dlsym(handle, name);
  if (function == nullptr)
    fail(ErrorCode::backend_unavailable, "backend: this matrix needs ", name, " of ", file,
         ", which cannot be loaded");
  return function;
}

}  // namespace tase::detail::cuda
