#include "host/cpu/line_transform.hpp"

#include <mutex>
#include <new>
#include <type_traits>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "host/cpu/aligned_buffer.hpp"

#ifdef TASE_WITH_FFTW
#include <fftw3.h>
#endif

namespace tase::detail::cpu {
namespace {

template <class Real>
class EigenTransform final : public LineTransform<Real> {
 public:
  using Value = std::complex<Real>;

  // It plans on first use, which must not happen among threads, where it could not throw.
  explicit EigenTransform(int points) : points_(points) {
    fft_.SetFlag(Eigen::FFT<Real>::Unscaled);
    std::vector<Value> values(2 * points);
    forward(values.data(), values.data() + points);
    backward(values.data(), values.data() + points);
  }

  // Eigen cannot transform a single value.
  void forward(Value* from, Value* to) override {
    *to = *from;
    if (points_ > 1) fft_.fwd(to, from, points_);
  }
  void backward(Value* from, Value* to) override {
    *to = *from;
    if (points_ > 1) fft_.inv(to, from, points_);
  }

 private:
  int points_;
  Eigen::FFT<Real> fft_;
};

#ifdef TASE_WITH_FFTW
// FFTW's planner is not safe on several threads.
std::mutex& planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

template <class Real, class Pair, class Plan, auto Make, auto Execute, auto Destroy>
class FftwTransform final : public LineTransform<Real> {
 public:
  using Value = std::complex<Real>;

  explicit FftwTransform(int points)
      : forward_(plan(points, FFTW_FORWARD)), backward_(plan(points, FFTW_BACKWARD)) {}

  void forward(Value* from, Value* to) override { Execute(forward_.get(), pairs(from), pairs(to)); }
  void backward(Value* from, Value* to) override {
    Execute(backward_.get(), pairs(from), pairs(to));
  }

 private:
  struct Release {
    void operator()(Plan plan) const {
      const std::lock_guard lock(planner_mutex());
      Destroy(plan);
    }
  };
  using Owner = std::unique_ptr<std::remove_pointer_t<Plan>, Release>;

  static Pair* pairs(void* values) { return static_cast<Pair*>(values); }

  // A measured plan may differ between runs, and so would the last bits of every result.
  static Owner plan(int points, int sign) {
    const AlignedBuffer<Real> from(2 * points);
    const AlignedBuffer<Real> to(2 * points);
    const std::lock_guard lock(planner_mutex());
    Owner made(Make(points, pairs(from.data()), pairs(to.data()), sign, FFTW_ESTIMATE));
    if (!made) throw std::bad_alloc();
    return made;
  }

  Owner forward_;
  Owner backward_;
};
#endif

}  // namespace

template <class Real>
std::unique_ptr<LineTransform<Real>> make_eigen_transform(int points) {
  return std::make_unique<EigenTransform<Real>>(points);
}

template <class Real>
std::unique_ptr<LineTransform<Real>> make_line_transform(int points) {
#ifdef TASE_WITH_FFTW
  if constexpr (std::is_same_v<Real, float>) {
    return std::make_unique<FftwTransform<float, fftwf_complex, fftwf_plan, fftwf_plan_dft_1d,
                                          fftwf_execute_dft, fftwf_destroy_plan>>(points);
  } else {
    return std::make_unique<FftwTransform<double, fftw_complex, fftw_plan, fftw_plan_dft_1d,
                                          fftw_execute_dft, fftw_destroy_plan>>(points);
  }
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
template std::unique_ptr<LineTransform<float>> make_eigen_transform(int);
template std::unique_ptr<LineTransform<double>> make_eigen_transform(int);

}  // namespace tase::detail::cpu
