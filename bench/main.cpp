// tase_bench FOLDER [--smoke] [SECTION...]

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <vector>

#include "sections.hpp"
#include "tase/io.hpp"
#include "tase/system_info.hpp"

#ifdef TASE_BENCH_AVX2
#include <hwy/targets.h>
#endif

namespace {

bench::Json hardware() {
  std::ifstream processors("/proc/cpuinfo");
  std::string line;
  while (std::getline(processors, line) && line.rfind("model name", 0) != 0) continue;
  const tase::SystemInfo system = tase::system_info();
  return {{"processor", line.empty() ? "unknown" : line.substr(line.find(':') + 2)},
          {"vector_instructions", system.vector_instructions},
          {"threads", system.threads},
          {"memory", system.memory},
          {"compiler", __VERSION__},
          {"version", system.version}};
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2) throw std::runtime_error("usage: tase_bench FOLDER [--smoke] [SECTION...]");
#ifdef TASE_BENCH_AVX2
  hwy::DisableTargets(HWY_AVX2 - 1);  // better ones have lower bits
#endif
  std::vector<std::string> wanted(argv + 2, argv + argc);
  const bench::Settings settings = {!wanted.empty() && wanted.front() == "--smoke", argv[1]};
  if (settings.smoke) wanted.erase(wanted.begin());
  std::filesystem::create_directories(settings.folder);

  const std::pair<std::string, bench::Json (*)(const bench::Settings&)> sections[] = {
      {"spectral", bench::spectral},
      {"spectral_growth", bench::spectral_growth},
      {"analysis", bench::analysis},
      {"speed_up", bench::speed_up},
      {"throughput", bench::throughput},
      {"work_precision", bench::work_precision},
      {"volume", bench::volume},
      {"suite", bench::suite},
      {"step_ratios", bench::step_ratios},
      {"auto_ratios", bench::auto_ratios},
      {"gpu", bench::gpu}};
  for (const std::string& name : wanted) {
    if (std::none_of(std::begin(sections), std::end(sections),
                     [&](const auto& section) { return section.first == name; })) {
      throw std::runtime_error("unknown section '" + name +
                               "'; use spectral, spectral_growth, analysis, speed_up, throughput, "
                               "work_precision, volume, "
                               "suite, step_ratios, auto_ratios or gpu");
    }
  }

  bench::Json results = {{"hardware", hardware()}};
  fmt::print("{}\n", results["hardware"].dump());
  for (const auto& [name, run] : sections) {
    if (!wanted.empty() && std::count(wanted.begin(), wanted.end(), name) == 0) continue;
    fmt::print("\n== {}\n", name);
    results[name] = run(settings);
    std::fflush(stdout);
    tase::write_file(settings.folder + "/results.json", results.dump(1) + "\n");
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
