#include <dlfcn.h>

#include <mutex>

#include "cuda/executor.hpp"
#include "cuda/line_stepper.hpp"
#include "cuda/nvrtc.hpp"
#include "cuda/steppers.hpp"
#include "cuda/tile_solver.hpp"
#include "tase/tase.h"

namespace tase::detail {
namespace cuda {
namespace {

template <class Real>
class CudaOperator final : public OperatorEngine<Real> {
 public:
  CudaOperator(const FactorShape& shape, cudaStream_t stream)
      : stream_(stream), solver_(shape, 1), staging_(shape.points * shape.fields) {}

  void prepare(const std::vector<Cascade<Real>>& cascades) override {
    StreamWait wait(stream_);
    solver_.send(cascades, stream_);
    wait.now();
  }

  void apply(Real* slope) override {
    if (home_.holds(slope, "slope")) {
      solver_.enqueue_in_place(slope, stream_);
      return;
    }
    StreamWait wait(stream_);
    copy(staging_.data(), slope, staging_.size(), stream_);
    solver_.enqueue_in_place(staging_.data(), stream_);
    copy(slope, staging_.data(), staging_.size(), stream_);
    wait.now();
  }

 private:
  cudaStream_t stream_;
  HomeDevice home_;
  TileSolver<Real> solver_;
  DeviceBuffer<Real> staging_;
};

template <class Real>
bool fits_one_block(const Problem<Real>& problem) {
  const std::size_t points = problem.grid.points();
  return points <= std::size_t{max_threads} * fused_points(problem.fields) &&
         fused_bytes_of(problem) <=
             static_cast<std::size_t>(device_attribute(cudaDevAttrMaxSharedMemoryPerBlockOptin));
}

// Any other failure of a probe is the device's, and no reason to turn to the CPU.
bool finds_no_code(int result) {
  for (const cudaError_t lack :
       {cudaErrorNoKernelImageForDevice, cudaErrorInvalidDeviceFunction, cudaErrorInvalidPtx,
        cudaErrorUnsupportedPtxVersion, cudaErrorJitCompilerNotFound}) {
    if (result != lack) continue;
    static_cast<void>(cudaGetLastError());
    return true;
  }
  check(result, "cudaFuncGetAttributes");
  return false;
}

int probe_model(FindKernel find) {
  const void* kernel = nullptr;
  const int result = find(ModelKernel::box_slope, &kernel);
  cudaFuncAttributes attributes = {};
  return result != cudaSuccess ? result : cudaFuncGetAttributes(&attributes, kernel);
}

template <class Real>
class CudaBackEnd final : public BackEnd<Real> {
 public:
  std::shared_ptr<Executor<Real>> executor(const Grid& /*grid*/, std::size_t /*members*/,
                                           const Options& options) const override {
    return make_executor<Real>(options.stream);
  }

  std::unique_ptr<Stepper<Real>> line_stepper(const Problem<Real>& problem,
                                              const Options& options) const override {
    return fits_one_block(problem) ? make_fused_stepper(problem, options)
                                   : make_tiled_stepper(problem, options);
  }

  std::unique_ptr<Stepper<Real>> block_stepper(const Problem<Real>& problem,
                                               const Options& options) const override {
    return make_line_stepper(problem, options);
  }

  std::unique_ptr<OperatorEngine<Real>> line_operator(const OperatorShape& size,
                                                      const Options& options) const override {
    const FactorShape shape = {size.points, static_cast<int>(size.fields), 1,
                               2 * static_cast<int>(options.method.omega().size())};
    require_device_memory(static_cast<double>(size.points) * shape.fields * sizeof(Real) +
                              TileSolver<Real>::bytes(shape, 1),
                          concat("grid: ", size.points, " points"));
    return std::make_unique<CudaOperator<Real>>(shape, options.stream);
  }
};

class Cuda final : public DeviceBackend {
 public:
  std::string unavailable() const override {
    int count = 0;
    const cudaError_t result = cudaGetDeviceCount(&count);
    if (result == cudaSuccess && count > 0) return "";
    static_cast<void>(cudaGetLastError());
    if (result == cudaSuccess || result == cudaErrorNoDevice) return "no CUDA device was found";
    if (result == cudaErrorInsufficientDriver) return "the NVIDIA driver is missing or too old";
    return cudaGetErrorString(result);
  }

  std::string missing_code(FindKernel model) const override {
    const bool library_lacks = finds_no_code(probe_library());
    if (!library_lacks && (model == nullptr || !finds_no_code(probe_model(model)))) return "";
    const int major = device_attribute(cudaDevAttrComputeCapabilityMajor);
    const int minor = device_attribute(cudaDevAttrComputeCapabilityMinor);
    return concat(library_lacks ? "libtase_cuda" : "the model's file",
                  " holds no code that this device can run; add ", major, minor,
                  " to CMAKE_CUDA_ARCHITECTURES");
  }

  std::vector<DeviceInfo> devices() const override {
    int count = 0;
    check(cudaGetDeviceCount(&count), "cudaGetDeviceCount");
    std::vector<DeviceInfo> found;
    for (int index = 0; index < count; ++index) {
      cudaDeviceProp device = {};
      check(cudaGetDeviceProperties(&device, index), "cudaGetDeviceProperties");
      found.push_back({device.name, 10 * device.major + device.minor, device.totalGlobalMem});
    }
    return found;
  }

  // Any call of the runtime would start the driver, which then fails in a forked process. So this
  // asks the driver's own library, and only if that is loaded.
  bool is_started() const override {
#ifdef TASE_EMULATED
    void* driver = dlopen(nullptr, RTLD_LAZY);
#else
    void* driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_NOLOAD);
#endif
    if (driver == nullptr) return false;
    const auto get_context = reinterpret_cast<int (*)(void**)>(dlsym(driver, "cuCtxGetCurrent"));
    void* context = nullptr;
    const bool answers = get_context != nullptr && get_context(&context) == 0;
    dlclose(driver);
    return answers;
  }

  bool is_device_only(const void* pointer) const override {
    cudaPointerAttributes attributes = {};
    check(cudaPointerGetAttributes(&attributes, pointer), "cudaPointerGetAttributes");
    return attributes.type == cudaMemoryTypeDevice;
  }

  int current_device() const override { return HomeDevice().index(); }
  std::shared_ptr<void> allocate(std::size_t bytes) const override {
    const auto buffer = std::make_shared<DeviceBuffer<char>>(bytes);
    return {buffer, buffer->data()};
  }
  void copy(void* to, const void* from, std::size_t bytes) const override {
    StreamWait wait(nullptr);
    copy_bytes(to, from, bytes, nullptr);
    wait.now();
  }

  std::string compiler_name() const override { return nvrtc_name(); }
  std::string compile(const std::string& source, int architecture) const override {
    return compile_with_nvrtc(source, architecture);
  }

  // The driver may read the image as late as the first launch on each device, so it gets a copy
  // that stays.
  const void* load_kernel(const std::string& image) const override {
    auto kept = std::make_unique<const std::string>(image);
    cudaLibrary_t library = nullptr;
    check(cudaLibraryLoadData(&library, kept->data(), nullptr, nullptr, 0, nullptr, nullptr, 0),
          "cudaLibraryLoadData");
    const std::lock_guard lock(mutex_);
    images_.push_back(std::move(kept));
    cudaKernel_t kernel = nullptr;
    check(cudaLibraryGetKernel(&kernel, library, "tase_kernel"), "cudaLibraryGetKernel");
    return kernel;
  }

  int architecture() const override {
    return 10 * device_attribute(cudaDevAttrComputeCapabilityMajor) +
           device_attribute(cudaDevAttrComputeCapabilityMinor);
  }

#ifdef TASE_EMULATED
  std::vector<std::string> emulator_command() const override {
    return {TASE_DEVICE_COMPILER,
            "-std=c++20",
            "-O1",
#ifdef __FMA__
            "-mfma",
            "-fexpensive-optimizations",
#endif
            "-w",
            "-fPIC",
            "-shared",
            "-fno-strict-aliasing",
            "-fno-math-errno",
            "-I",
            TASE_EMULATOR_HEADERS,
            "-x",
            "c++"};
  }
#endif

  const BackEnd<float>& in(float /*precision*/) const override { return single_; }
  const BackEnd<double>& in(double /*precision*/) const override { return double_; }

 private:
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<const std::string>> images_;
  CudaBackEnd<float> single_;
  CudaBackEnd<double> double_;
};

}  // namespace
}  // namespace cuda

const DeviceBackend* cuda_backend() {
  static const auto* const backend = new cuda::Cuda;  // loaded kernels outlive static objects
  return backend;
}

}  // namespace tase::detail

const tase_device* tase_cuda() {
  return reinterpret_cast<const tase_device*>(tase::detail::cuda_backend());
}
