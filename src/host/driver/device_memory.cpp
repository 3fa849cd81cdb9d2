#include "tase/detail/device_memory.hpp"

#include "host/base/fail.hpp"
#include "host/driver/placement.hpp"

namespace tase::detail {

DeviceMemory::DeviceMemory(const DeviceBackend* device, std::size_t bytes)
    : device_(device), bytes_(bytes) {
  if (const std::string obstacle = why_no_cuda(device); !obstacle.empty())
    fail(ErrorCode::backend_unavailable, "backend: CUDA cannot be used: ", obstacle);
  index_ = device->current_device();
  memory_ = device->allocate(bytes);
}

void DeviceMemory::copy(void* to, const void* from, std::size_t bytes) const {
  if (bytes > 0) device_->copy(to, from, bytes);
}

}  // namespace tase::detail
