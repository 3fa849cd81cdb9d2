#include "tase/system_info.hpp"

#include "host/analysis/splitting.hpp"
#include "host/base/memory.hpp"
#include "host/cpu/cpu_backend.hpp"
#include "host/driver/placement.hpp"
#include "host/text/device_code.hpp"

namespace tase::detail {

SystemInfo describe_system(const DeviceBackend* device) {
  SystemInfo info;
  info.version = TASE_VERSION;
  info.vector_instructions = cpu::vector_instructions();
  info.fft = "built in";
  info.threads = cpu::thread_limit(0);
  info.memory = usable_memory();
  info.cuda_built = device != nullptr;
  info.cuda_unavailable = why_no_cuda(device);
  if (!info.cuda_unavailable.empty()) return info;
  info.devices = device->devices();
  info.device_compiler = text::device_compiler(*device);
  try {
    info.cuda_unavailable = device->missing_code(nullptr);
  } catch (const Error& error) {
    info.cuda_unavailable = error.what();
  }
  return info;
}

}  // namespace tase::detail

tase::MemoryEstimate tase::estimate_memory(const RunSize& size, const Method& method) {
  const double unknowns = size.points * size.fields;
  // The caller's state and the stepper's own, and for one member a stage, a slope and a sum.
  double values = unknowns * (2 * size.members + 3);
  if (method.needs_tolerance()) values += unknowns * 7 * size.members;  // the past steps
  if (method.is_rosenbrock() && size.dimensions == 1)
    values += unknowns * 2 * (2 * size.fields * (size.radius + 1) - 1);  // a band, and its factors
  // With more dimensions the check reads waves: it holds the state, f, and a field's transform.
  return {values * static_cast<double>(size.value_bytes),
          size.dimensions == 1 ? detail::analysis_bytes(unknowns, 2 * size.radius + size.fields)
                               : sizeof(double) * (2 * unknowns + 2 * size.points)};
}
