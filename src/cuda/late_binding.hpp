#pragma once

// Loading cuSOLVER, cuSPARSE or NVRTC takes longer than most runs, and few runs call them. So they
// are not linked, and each of their functions is looked up at its first call.

namespace tase::detail::cuda {

// Throws if there is no such library or function.
void* find_function(const char* library, int major_version, const char* name);

}  // namespace tase::detail::cuda

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name
#ifdef TASE_EMULATED
#define TASE_BOUND_LATE(library, version, name) name
#else
#define TASE_BOUND_LATE(library, version, name)                                            \
  ([] {                                                                                    \
    static void* const found = tase::detail::cuda::find_function(library, version, #name); \
    return reinterpret_cast<decltype(&name)>(found);                                       \
  }())
#endif
// NOLINTEND(bugprone-macro-parentheses)
#define TASE_CUSOLVER(name) TASE_BOUND_LATE("cusolver", CUSOLVER_VER_MAJOR, name)
#define TASE_CUSPARSE(name) TASE_BOUND_LATE("cusparse", CUSPARSE_VER_MAJOR, name)
