#include "host/cpu/line_transform.hpp"

#include <cstdlib>
#include <mutex>
#include <new>
#include <type_traits>

#include "host/base/aligned_buffer.hpp"

#ifdef TASE_WITH_FFTW
#include <fftw3.h>
#endif

namespace tase::detail::cpu {
namespace {

#ifdef TASE_WITH_FFTW
// FFTW's planner is not safe on several threads.
std::mutex& planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

// FFTW's functions, in one precision.
template <class Real>
struct Fftw;

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TASE_DEFINE_FFTW(Real, prefix)                                        \
  template <>                                                                 \
  struct Fftw<Real> {                                                         \
    using Pair = prefix##_complex;                                            \
    using Plan = prefix##_plan;                                               \
    static constexpr auto make = prefix##_plan_dft_1d;                        \
    static constexpr auto execute = prefix##_execute_dft;                     \
    static constexpr auto destroy = prefix##_destroy_plan;                    \
    static constexpr auto export_wisdom = prefix##_export_wisdom;             \
    static constexpr auto import_wisdom = prefix##_import_wisdom_from_string; \
    static constexpr auto forget_wisdom = prefix##_forget_wisdom;             \
  }
// NOLINTEND(bugprone-macro-parentheses)

TASE_DEFINE_FFTW(double, fftw);
TASE_DEFINE_FFTW(float, fftwf);
#undef TASE_DEFINE_FFTW

// Even an estimated plan follows the wisdom that the program has gathered, and adds to it. So that
// is put aside while this lives, and then put back as it was.
template <class Real>
class WithoutWisdom {
 public:
  WithoutWisdom() {
    // Counted first, since FFTW cannot pass an exception on.
    std::size_t length = 0;
    Fftw<Real>::export_wisdom([](char, void* count) { ++*static_cast<std::size_t*>(count); },
                              &length);
    theirs_.reserve(length);
    Fftw<Real>::export_wisdom(
        [](char letter, void* text) { static_cast<std::string*>(text)->push_back(letter); },
        &theirs_);
    Fftw<Real>::forget_wisdom();
  }
  WithoutWisdom(const WithoutWisdom&) = delete;
  WithoutWisdom& operator=(const WithoutWisdom&) = delete;
  ~WithoutWisdom() {
    Fftw<Real>::forget_wisdom();
    Fftw<Real>::import_wisdom(theirs_.c_str());
  }

 private:
  std::string theirs_;
};

template <class Real>
class FftwTransform final : public LineTransform<Real> {
 public:
  using Value = std::complex<Real>;
  using Pair = typename Fftw<Real>::Pair;
  using Plan = typename Fftw<Real>::Plan;

  explicit FftwTransform(int points)
      : forward_(plan(points, FFTW_FORWARD)), backward_(plan(points, FFTW_BACKWARD)) {}

  void forward(Value* from, Value* to) override {
    Fftw<Real>::execute(forward_.get(), pairs(from), pairs(to));
  }
  void backward(Value* from, Value* to) override {
    Fftw<Real>::execute(backward_.get(), pairs(from), pairs(to));
  }

 private:
  struct Release {
    void operator()(Plan plan) const {
      const std::lock_guard lock(planner_mutex());
      Fftw<Real>::destroy(plan);
    }
  };
  using Owner = std::unique_ptr<std::remove_pointer_t<Plan>, Release>;

  static Pair* pairs(void* values) { return static_cast<Pair*>(values); }

  // A measured plan may differ between runs, and so would the last bits of every result.
  static Owner plan(int points, int sign) {
    const AlignedBuffer<Real> from(2 * points);
    const AlignedBuffer<Real> to(2 * points);
    const std::lock_guard lock(planner_mutex());
    const WithoutWisdom<Real> clean;
    Owner made(Fftw<Real>::make(points, pairs(from.data()), pairs(to.data()), sign, FFTW_ESTIMATE));
    if (!made) throw std::bad_alloc();
    return made;
  }

  Owner forward_;
  Owner backward_;
};
#endif

}  // namespace

template <class Real>
std::unique_ptr<LineTransform<Real>> make_line_transform(int points) {
#ifdef TASE_WITH_FFTW
  return std::make_unique<FftwTransform<Real>>(points);
#else
  return make_eigen_transform<Real>(points);
#endif
}

const char* line_transform_name() {
#ifdef TASE_WITH_FFTW
  return "FFTW";
#else
  return "Eigen's FFT";
#endif
}

template std::unique_ptr<LineTransform<float>> make_line_transform(int);
template std::unique_ptr<LineTransform<double>> make_line_transform(int);

}  // namespace tase::detail::cpu
