#include "host/text/compiled_text.hpp"

#include <cstdlib>

#include "host/cpu/kernels.hpp"
#include "host/text/model_cache.hpp"

namespace tase::detail::text {
namespace {

// A variable that is set names the only candidate.
std::string find_first(const char* variable, std::vector<std::string> candidates) {
  if (const char* given = std::getenv(variable); given != nullptr && *given != '\0')
    candidates = {given};
  for (const std::string& name : candidates) {
    if (std::string found = find_program(name); !found.empty()) return found;
  }
  return "";
}

// The instruction set is named, and is not the machine's own, so that unlike machines can share a
// cache.
Compiler host_compiler(RowsBuild build) {
  Compiler compiler = {find_first("TASE_CXX", {"g++", "c++", "clang++"}),
                       {"-std=c++17", "-O3", "-fPIC", "-shared", "-pipe", "-w", "-fno-math-errno",
                        "-fno-trapping-math", "-DTASE_WITHOUT_AVX2", "-DTASE_WITHOUT_AVX512"},
                       "model.cpp"};
  if (compiler.program.empty()) {
    const char* given = std::getenv("TASE_CXX");
    fail(ErrorCode::compiler_failure, "compiler: a problem file needs a C++ compiler, and ",
         given != nullptr && *given != '\0'
             ? concat("TASE_CXX names '", given, "', which is no program")
             : "there is no g++, c++ or clang++ on PATH",
         "; install one (on Debian: apt install g++), or set TASE_CXX to its path");
  }
  if (build != rows_baseline) compiler.flags.insert(compiler.flags.end(), {"-mavx2", "-mfma"});
  if (build == rows_avx512)
    compiler.flags.insert(compiler.flags.end(),
                          {"-mavx512f", "-mavx512dq", "-mavx512vl", "-mprefer-vector-width=512"});
  return compiler;
}

}  // namespace

std::string find_device_compiler(const DeviceBackend& device) {
  return find_first("TASE_NVCC", device.compiler_names());
}

std::string device_source(const GeneratedModel& model, const char* real) {
  return concat(model.source, "extern \"C\" void tase_model(cuda::ModelLaunchers<", real,
                ">* launchers) {\n  *launchers = cuda::model_launchers<Model, ", real, ">();\n}\n");
}

template <class Real>
ModelType<Real> compile_model(const GeneratedModel& model, int dimensions, Backend backend,
                              const DeviceBackend* device) {
  const char* real = sizeof(Real) == sizeof(float) ? "float" : "double";
  const cpu::Kernels<Real> kernels = cpu::best_kernels<Real>();
  const std::string source =
      concat(model.source, "extern \"C\" void tase_model(ModelShape* shape, HostLoops<", real,
             ">* loops) {\n  *shape = model_shape<Model>();\n  *loops = host_loops<Model, ", real,
             ", ", dimensions == 1 ? kernels.width : 0, ">();\n}\n");
  ModelType<Real> type = {};
  type.device_code.device = device;
  reinterpret_cast<void (*)(ModelShape*, HostLoops<Real>*)>(load_model(
      host_compiler(kernels.rows_build), host_headers(), source))(&type.shape, &type.loops);
  if (backend == Backend::cpu || device == nullptr || !device->unavailable().empty() ||
      !device->missing_code(nullptr).empty())
    return type;

  const Compiler compiler = {find_device_compiler(*device), device->compiler_flags(), "model.cu"};
  if (compiler.program.empty() && backend == Backend::cuda) {
    fail(ErrorCode::compiler_failure,
         "compiler: on the GPU a problem file needs nvcc, and none was found; install the CUDA "
         "toolkit, set TASE_NVCC to its path, or take the CPU back end");
  }
  if (compiler.program.empty()) return type;
  reinterpret_cast<void (*)(cuda::ModelLaunchers<Real>*)>(load_model(
      compiler, device_headers(), device_source(model, real)))(&type.device_code.launchers);
  return type;
}

template ModelType<float> compile_model(const GeneratedModel&, int, Backend, const DeviceBackend*);
template ModelType<double> compile_model(const GeneratedModel&, int, Backend, const DeviceBackend*);

}  // namespace tase::detail::text
