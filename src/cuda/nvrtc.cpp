#include "cuda/nvrtc.hpp"

#include <cuda_runtime_api.h>
#include <nvrtc.h>

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "cuda/late_binding.hpp"
#include "host/base/fail.hpp"

#define TASE_NVRTC(name) TASE_BOUND_LATE("nvrtc", CUDART_VERSION / 1000, name)

namespace tase::detail::cuda {
namespace {

// NVRTC has no standard headers. This stands for each of them, with what our own headers use.
constexpr std::array header_names = {"cfloat",  "cmath",       "cstddef",       "cstdint",
                                     "cstring", "type_traits", "cuda_runtime.h"};
constexpr const char* standard_header = R"(
#ifndef DBL_EPSILON
#define DBL_EPSILON 0x1p-52
#define HUGE_VALF __int_as_float(0x7f800000)
#define HUGE_VAL __longlong_as_double(0x7ff0000000000000)
namespace std {
using size_t = decltype(sizeof 0);
using ptrdiff_t = long;
using int64_t = long;
using ::acos, ::acosh, ::asin, ::asinh, ::atan, ::atan2, ::atanh, ::cbrt, ::cos, ::cosh, ::erf;
using ::erfc, ::exp, ::exp2, ::expm1, ::fabs, ::floor, ::fmax, ::fmin, ::isfinite, ::log, ::log10;
using ::ceil, ::log1p, ::log2, ::memcpy, ::pow, ::sin, ::sinh, ::sqrt, ::tan, ::tanh;
template <bool, class A, class B> struct conditional { using type = A; };
template <class A, class B> struct conditional<false, A, B> { using type = B; };
template <bool If, class A, class B> using conditional_t = typename conditional<If, A, B>::type;
template <bool, class A> struct enable_if {};
template <class A> struct enable_if<true, A> { using type = A; };
template <bool If, class A = void> using enable_if_t = typename enable_if<If, A>::type;
template <class...> using void_t = void;
template <class A> A&& declval();
template <class A, class B> constexpr bool is_same_v = false;
template <class A> constexpr bool is_same_v<A, A> = true;
template <class A, class... B> constexpr bool is_any_v = (is_same_v<const A, const B> || ...);
template <class A> constexpr bool is_floating_point_v = is_any_v<A, float, double>;
template <class A> constexpr bool is_integral_v = is_any_v<A, bool, int, unsigned, long, size_t>;
template <class A> constexpr bool is_trivially_copyable_v = __is_trivially_copyable(A);
}
#endif
)";

void require_nvrtc(nvrtcResult result) {
  if (result == NVRTC_SUCCESS) return;
  fail(ErrorCode::compiler_failure,
       "compiler: NVRTC failed: ", TASE_NVRTC(nvrtcGetErrorString)(result));
}

// Machine code for an architecture that it knows. Otherwise PTX for the newest older one, which the
// driver then compiles.
std::string target_for(int architecture) {
  int count = 0;
  require_nvrtc(TASE_NVRTC(nvrtcGetNumSupportedArchs)(&count));
  std::vector<int> known(count);
  require_nvrtc(TASE_NVRTC(nvrtcGetSupportedArchs)(known.data()));
  std::erase_if(known, [&](int other) { return other > architecture; });
  if (known.empty())
    fail(ErrorCode::compiler_failure, "compiler: this GPU, sm_", architecture, ", is too old for ",
         nvrtc_name());
  const int newest = std::ranges::max(known);
  return concat(newest == architecture ? "sm_" : "compute_", newest);
}

std::string text_of(nvrtcProgram program, nvrtcResult (*get_size)(nvrtcProgram, std::size_t*),
                    nvrtcResult (*get)(nvrtcProgram, char*)) {
  std::size_t size = 0;
  require_nvrtc(get_size(program, &size));
  std::string text(size, '\0');
  require_nvrtc(get(program, text.data()));
  return text;
}

}  // namespace

std::string nvrtc_name() try {
  int major = 0;
  int minor = 0;
  require_nvrtc(TASE_NVRTC(nvrtcVersion)(&major, &minor));
  return concat("NVRTC ", major, ".", minor);
} catch (const Error&) {
  return "";
}

std::string compile_with_nvrtc(const std::string& source, int architecture) {
  const std::string target = "-arch=" + target_for(architecture);
  std::array<const char*, header_names.size()> headers = {};
  headers.fill(standard_header);
  nvrtcProgram program = nullptr;
  require_nvrtc(TASE_NVRTC(nvrtcCreateProgram)(&program, source.c_str(), "model.cu",
                                               static_cast<int>(headers.size()), headers.data(),
                                               header_names.data()));
  const std::unique_ptr<nvrtcProgram, nvrtcResult (*)(nvrtcProgram*)> owner(
      &program, TASE_NVRTC(nvrtcDestroyProgram));
  const std::array options = {target.c_str(), "-std=c++20", "-default-device", "-w"};
  if (TASE_NVRTC(nvrtcCompileProgram)(program, static_cast<int>(options.size()), options.data()) !=
      NVRTC_SUCCESS) {
    const std::string log =
        text_of(program, TASE_NVRTC(nvrtcGetProgramLogSize), TASE_NVRTC(nvrtcGetProgramLog));
    fail(ErrorCode::compiler_failure, "compiler: the problem file is sound, but ", nvrtc_name(),
         " could not build its kernel; TASE_NVCC names an nvcc to take its place. It said: ",
         log.substr(0, log.find_first_of(std::string_view("\n\0", 2))));
  }
  if (target.contains("sm_"))
    return text_of(program, TASE_NVRTC(nvrtcGetCUBINSize), TASE_NVRTC(nvrtcGetCUBIN));
  std::string text = text_of(program, TASE_NVRTC(nvrtcGetPTXSize), TASE_NVRTC(nvrtcGetPTX));
  text.pop_back();  // the null that ends it
  return text;
}

}  // namespace tase::detail::cuda
