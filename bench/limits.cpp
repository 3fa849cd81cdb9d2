#include "limits.hpp"

#include <memory>

#include "sections.hpp"
#include "tase/system_info.hpp"

namespace bench {
namespace {

constexpr int chains = 12;
constexpr int rounds = 200000;

template <int Bytes>
struct VectorOf {
  typedef double Type __attribute__((vector_size(Bytes)));
};

// Every chain converges to 1.
template <int Bytes>
inline __attribute__((always_inline)) double multiply_add(double half) {
  using Vector = typename VectorOf<Bytes>::Type;
  const Vector factor = Vector{} + half;
  Vector values[chains];
  for (int i = 0; i < chains; ++i) values[i] = factor * (i + 3.0);
  for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (Vector& value : values) value = value * factor + factor;
  }
  Vector product = factor * 2;
  for (const Vector& value : values) product *= value;
  double result = 1;
  for (int lane = 0; lane < Bytes / 8; ++lane) result *= product[lane];
  return result;
}

double multiply_add_baseline(double half) {
  return multiply_add<16>(half);
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) double multiply_add_avx2(double half) {
  return multiply_add<32>(half);
}
__attribute__((target("avx512f"))) double multiply_add_avx512(double half) {
  return multiply_add<64>(half);
}
#endif

}  // namespace

Probe arithmetic_probe() {
  double (*run)(double) = multiply_add_baseline;
  int lanes = 2;
#ifdef __x86_64__
  const std::string set = tase::system_info().vector_instructions;
  if (set == "AVX2" || set == "AVX-512") {
    run = set == "AVX2" ? multiply_add_avx2 : multiply_add_avx512;
    lanes = set == "AVX2" ? 4 : 8;
  }
#endif
  return {[run] {
            const volatile double half = 0.5;
            require_right(std::abs(run(half) - 1) < 1e-9, "the multiply-add probe");
          },
          2.0 * lanes * chains * rounds};
}

Probe memory_probe(std::size_t values) {
  const auto arrays = std::make_shared<std::vector<double>>(3 * values, 1.0);
  return {[arrays, values] {
            double* a = arrays->data();
            const double before = a[values - 1];
            for (std::size_t i = 0; i < values; ++i) a[i] += a[values + i] * a[2 * values + i];
            require_right(a[values - 1] == before + 1, "the memory probe");
          },
          4.0 * sizeof(double) * static_cast<double>(values)};
}

}  // namespace bench
