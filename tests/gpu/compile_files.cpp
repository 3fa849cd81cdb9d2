// compile_files NVCC FOLDER FILE.toml... has nvcc build each file's kernels, as a run on a GPU
// would.

#include <cstdio>

#include "host/stepping/backend.hpp"
#include "host/text/compiled_text.hpp"
#include "host/text/compiler.hpp"
#include "host/text/file_access.hpp"
#include "host/text/model_cache.hpp"

int main(int argc, char** argv) try {
  namespace text = tase::detail::text;
  if (argc < 4) throw std::runtime_error("usage: compile_files NVCC FOLDER FILE.toml...");
  const text::Compiler nvcc = {argv[1], tase::detail::nvcc_flags(80), "model.cu"};
  for (int i = 3; i < argc; ++i) {
    const tase::ProblemFile file = tase::ProblemFile::load(argv[i]);
    const std::string source = std::string(text::device_headers()) +
                               text::device_source(text::FileAccess::parsed(file).model, "double");
    std::printf("%s: %zu bytes\n", argv[i], nvcc.build(source, argv[2]).size());
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
