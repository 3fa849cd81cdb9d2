// Unnormalised transforms, in the basic layout: row-major, with half of the
// last axis kept. The inverse demands Hermitian input, and destroys it.

#include <cufft.h>

#include <cmath>
#include <complex>
#include <vector>

#include "internal.hpp"

namespace {

using Spectrum = std::vector<std::complex<double>>;

struct FftPlan : emulator::Tracked {
  std::vector<std::size_t> sizes;
  std::size_t points = 1;
  std::size_t batch = 0;
  cufftType type = CUFFT_R2C;
  cudaStream_t stream = nullptr;

  std::size_t half() const { return sizes.back() / 2 + 1; }
  std::size_t modes() const { return points / sizes.back() * half(); }
  // Where a mode is kept, or modes() if it is left out.
  std::size_t place(std::size_t mode) const {
    return mode % sizes.back() < half() ? mode / sizes.back() * half() + mode % sizes.back()
                                        : modes();
  }
  std::size_t mirror(std::size_t mode) const {
    std::size_t result = 0;
    std::size_t stride = 1;
    for (auto size = sizes.rbegin(); size != sizes.rend(); stride *= *size++)
      result += (*size - mode / stride % *size) % *size * stride;
    return result;
  }

  // By the definition, after splitting off the smallest factor. `roots` are those of the whole
  // line.
  static void transform_line(const std::complex<double>* values, std::size_t stride,
                             std::size_t size, const Spectrum& roots,
                             std::complex<double>* result) {
    *result = *values;
    if (size == 1) return;
    std::size_t factor = 2;
    while (size % factor != 0) ++factor;
    const std::size_t rest = size / factor;
    Spectrum parts(size);
    for (std::size_t i = 0; i < factor; ++i)
      transform_line(values + i * stride, stride * factor, rest, roots, &parts[i * rest]);
    for (std::size_t mode = 0; mode < size; ++mode) {
      result[mode] = 0;
      for (std::size_t i = 0; i < factor; ++i)
        result[mode] +=
            roots[mode * i % size * (roots.size() / size)] * parts[i * rest + mode % rest];
    }
  }

  void transform(Spectrum& values, double sign) const {
    std::size_t stride = points;
    for (const std::size_t size : sizes) {
      stride /= size;
      Spectrum roots(size);
      Spectrum line(size);
      for (std::size_t i = 0; i < size; ++i)
        roots[i] =
            std::polar(1.0, sign * 2 * M_PI * static_cast<double>(i) / static_cast<double>(size));
      for (std::size_t index = 0; index < points / size; ++index) {
        std::complex<double>* first = &values[index / stride * stride * size + index % stride];
        transform_line(first, stride, size, roots, line.data());
        for (std::size_t i = 0; i < size; ++i) first[i * stride] = line[i];
      }
    }
  }
};

std::map<cufftHandle, FftPlan>& fft_plans() {
  static std::map<cufftHandle, FftPlan> plans;
  return plans;
}

template <class Real, class Mode>
void run_forward(const FftPlan& plan, const Real* values, Mode* modes) {
  Spectrum all(values, values + plan.points);
  plan.transform(all, -1);
  for (std::size_t i = 0; i < plan.points; ++i) {
    // Exactly Hermitian, or the difference of two close spectra would not be at all.
    const std::complex<double> mode = 0.5 * (all[i] + std::conj(all[plan.mirror(i)]));
    if (plan.place(i) < plan.modes())
      modes[plan.place(i)] = {static_cast<Real>(mode.real()), static_cast<Real>(mode.imag())};
  }
}

template <class Real, class Mode>
void run_backward(const FftPlan& plan, Real* values, Mode* modes) {
  Spectrum all(plan.points);
  for (std::size_t i = 0; i < plan.points; ++i) {
    const bool kept = plan.place(i) < plan.modes();
    const Mode mode = modes[plan.place(kept ? i : plan.mirror(i))];
    all[i] = {mode.x, kept ? mode.y : -mode.y};
  }
  plan.transform(all, 1);
  double real = 0;
  double imaginary = 0;
  for (std::size_t i = 0; i < plan.points; ++i) {
    values[i] = static_cast<Real>(all[i].real());
    real += std::abs(all[i].real());
    imaginary += std::abs(all[i].imag());
  }
  if (imaginary > 1e-4 * real)
    emulator::fault("the input of an inverse transform is not Hermitian");
  std::fill_n(modes, plan.modes(), Mode{NAN, NAN});
}

template <class Real, class Mode>
cufftResult execute_fft(const char* name, cufftHandle handle, cufftType type, Real* values,
                        Mode* modes) {
  if (emulator::enter(name)) return CUFFT_EXEC_FAILED;
  const auto found = fft_plans().find(handle);
  if (found == fft_plans().end() || found->second.type != type) return CUFFT_INVALID_PLAN;
  const FftPlan& plan = found->second;
  if (reinterpret_cast<std::size_t>(values) % sizeof(Mode) != 0) return CUFFT_INVALID_VALUE;
  emulator::require_device(values, plan.batch * plan.points * sizeof(Real));
  emulator::require_device(modes, plan.batch * plan.modes() * sizeof(Mode));
  emulator::submit(plan.stream, [&plan, type, values, modes] {
    for (std::size_t i = 0; i < plan.batch; ++i) {
      if (type == CUFFT_R2C || type == CUFFT_D2Z) {
        run_forward(plan, values + i * plan.points, modes + i * plan.modes());
      } else {
        run_backward(plan, values + i * plan.points, modes + i * plan.modes());
      }
    }
  });
  return CUFFT_SUCCESS;
}

}  // namespace

cufftResult cufftPlanMany(cufftHandle* plan, int rank, int* n, int* inembed, int /*istride*/,
                          int /*idist*/, int* onembed, int /*ostride*/, int /*odist*/,
                          cufftType type, int batch) {
  const emulator::Inside inside;
  if (emulator::breaks_capture() || emulator::enter("cufftPlanMany")) return CUFFT_ALLOC_FAILED;
  if (inembed != nullptr || onembed != nullptr)
    emulator::fault("only cuFFT's basic layout is emulated");
  if (rank < 1 || rank > 3 || batch < 1) return CUFFT_INVALID_SIZE;
  static cufftHandle latest = 0;
  FftPlan& made = fft_plans()[*plan = ++latest];
  made.sizes.assign(n, n + rank);
  for (const std::size_t size : made.sizes) made.points *= size;
  made.batch = batch;
  made.type = type;
  return CUFFT_SUCCESS;
}

// It frees work space, and so waits as cudaFree does.
cufftResult cufftDestroy(cufftHandle plan) {
  const emulator::Inside inside;
  ++emulator::counters().calls["cufftDestroy"];
  emulator::finish_all_streams();
  return fft_plans().erase(plan) == 1 ? CUFFT_SUCCESS : CUFFT_INVALID_PLAN;
}

cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream) {
  const emulator::Inside inside;
  if (emulator::enter("cufftSetStream") || fft_plans().count(plan) == 0) return CUFFT_INVALID_PLAN;
  fft_plans()[plan].stream = stream;
  return CUFFT_SUCCESS;
}

cufftResult cufftExecR2C(cufftHandle plan, float* input, cufftComplex* output) {
  const emulator::Inside inside;
  return execute_fft("cufftExecR2C", plan, CUFFT_R2C, input, output);
}
cufftResult cufftExecC2R(cufftHandle plan, cufftComplex* input, float* output) {
  const emulator::Inside inside;
  return execute_fft("cufftExecC2R", plan, CUFFT_C2R, output, input);
}
cufftResult cufftExecD2Z(cufftHandle plan, double* input, cufftDoubleComplex* output) {
  const emulator::Inside inside;
  return execute_fft("cufftExecD2Z", plan, CUFFT_D2Z, input, output);
}
cufftResult cufftExecZ2D(cufftHandle plan, cufftDoubleComplex* input, double* output) {
  const emulator::Inside inside;
  return execute_fft("cufftExecZ2D", plan, CUFFT_Z2D, output, input);
}
