// compile_files NVCC FOLDER FILE.toml... has nvcc build each file's kernels, as a run on a GPU
// would. The last file is built for a GPU that is newer than any nvcc.

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "host/text/device_code.hpp"
#include "host/text/file_access.hpp"
#include "host/text/model_cache.hpp"

int main(int argc, char** argv) try {
  namespace text = tase::detail::text;
  if (argc < 4) throw std::runtime_error("usage: compile_files NVCC FOLDER FILE.toml...");
  const auto require = [&](const std::string& command, const char* complaint) {
    if (std::system(("cd '" + std::string(argv[2]) + "' && " + command).c_str()) != 0)
      throw std::runtime_error(complaint);
  };
  for (int i = 3; i < argc; ++i) {
    const text::Compiler nvcc = text::nvcc_for(argv[1], i + 1 < argc ? 80 : 990);
    if (std::count(nvcc.flags.begin(), nvcc.flags.end(), "-ccbin") != 1)
      throw std::runtime_error("nvcc is not told which host compiler to use");
    const tase::ProblemFile file = tase::ProblemFile::load(argv[i]);
    const std::string source =
        std::string(text::device_headers()) +
        text::device_source(text::FileAccess::host_code(file)->program(), "double");
    std::printf("%s: %zu bytes\n", argv[i], nvcc.build(source, argv[2]).size());
    require("readelf -d model.so | grep -q SYMBOLIC",
            "the module could bind to another CUDA runtime's functions");
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
