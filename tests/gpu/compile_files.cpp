// compile_files FOLDER FILE.toml... builds the kernels of each file as a run on a GPU would, with
// NVRTC or with the nvcc that TASE_NVCC names. It leaves their machine code in the folder, and
// prints how long each took. The last file is also built for a GPU that is newer than any compiler.

#include <chrono>
#include <filesystem>
#include <print>

#include "host/model/nonlocal.hpp"
#include "host/model/rim.hpp"
#include "host/text/description.hpp"
#include "host/text/device_code.hpp"
#include "host/text/file_access.hpp"
#include "host/text/model_cache.hpp"
#include "tase/io.hpp"

namespace {

namespace text = tase::detail::text;
using tase::detail::cuda::ModelKernel;

// Those that `auto` may take for this file.
std::vector<ModelKernel> kernels_for(const tase::detail::equation::Program& program,
                                     bool is_periodic) {
  const bool is_line = program.graph.dimensions == 1;
  std::vector kernels = {is_line && is_periodic ? ModelKernel::bdf_line : ModelKernel::box_slope,
                         is_line ? ModelKernel::band : ModelKernel::box_tangent};
  if (is_periodic && !is_line && program.slope.inners.empty())
    kernels.push_back(ModelKernel::box_sum);
  if (!is_periodic) kernels.push_back(ModelKernel::walls);
  return kernels;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 3) throw std::runtime_error("usage: compile_files FOLDER FILE.toml...");
  const tase::detail::DeviceBackend& device = *tase::detail::cuda_backend();
  const std::string folder = argv[1];
  std::filesystem::remove_all(folder);
  std::filesystem::create_directories(folder);
  std::println("{}", text::device_compiler(device));
  for (int i = 2; i < argc; ++i) {
    const tase::ProblemFile file = tase::ProblemFile::load(argv[i]);
    const text::Description& description = text::FileAccess::description(file);
    const std::string name = std::filesystem::path(argv[i]).stem();
    if (description.is_nonlocal() && description.is_periodic()) continue;  // it needs no compiler
    const auto program =
        description.is_nonlocal()
            ? make_program(
                  make_staged_program(description, {}, tase::detail::spacing_of(file.grid())).local,
                  tase::detail::reach_of_rim)
            : text::FileAccess::host_code(file)->program();
    const auto build = [&](const text::KernelRequest& request) {
      return text::build_kernel(
          std::string(text::device_headers()) + text::device_source(program, request),
          request.architecture, device, folder);
    };
    std::vector kernels = kernels_for(program, description.is_periodic());
    const bool is_last = i + 1 == argc;
    if (is_last && description.is_periodic() && program.graph.dimensions == 1)
      kernels.insert(kernels.end(),
                     {ModelKernel::exponential_line, ModelKernel::fused, ModelKernel::slope});
    std::print("{:24}", name);
    for (const ModelKernel which : kernels) {
      const auto begin = std::chrono::steady_clock::now();
      const std::string image = build({which, false, 80});
      std::print(" {:5.2f} s",
                 std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count());
      tase::write_file(std::format("{}/{}-{}.cubin", folder, name, std::to_underlying(which)),
                       image);
    }
    std::println();
    if (is_last) tase::write_file(folder + "/newer.ptx", build({kernels.front(), true, 990}));
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
