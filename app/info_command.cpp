#include "commands.hpp"
#include "problems.hpp"
#include "ranks.hpp"

namespace app {

ExitStatus info_command(bool as_json) {
  const tase::SystemInfo system = system_info();
  if (as_json) {
    Json devices = Json::array();
    for (const tase::DeviceInfo& device : system.devices) {
      devices.push_back({{"name", device.name},
                         {"compute_capability", device.compute_capability},
                         {"memory", device.memory}});
    }
    Json cuda = {{"built", system.cuda_built}, {"devices", devices}};
    if (!system.cuda_unavailable.empty()) cuda["unavailable"] = system.cuda_unavailable;
    print_json({{"version", system.version},
                {"cpu",
                 {{"vector_instructions", system.vector_instructions},
                  {"fft", system.fft},
                  {"threads", system.threads},
                  {"memory", system.memory}}},
                {"cuda", cuda},
                {"mpi", has_mpi()}});
    return exit_success;
  }

  fmt::print("tase {}\ncpu   {} vectors, {} threads, {:.1f} GB, {}\nmpi   {}\n", system.version,
             system.vector_instructions, system.threads, static_cast<double>(system.memory) / 1e9,
             system.fft, has_mpi() ? "built in" : "not built in");
  if (!system.cuda_unavailable.empty()) {
    fmt::print("cuda  {}: {}\n", system.cuda_built ? "built in, but unavailable" : "unavailable",
               system.cuda_unavailable);
  }
  for (const tase::DeviceInfo& device : system.devices) {
    fmt::print("cuda  {}, sm_{}, {:.1f} GB\n", device.name, device.compute_capability,
               static_cast<double>(device.memory) / 1e9);
  }
  return exit_success;
}

}  // namespace app
