#pragma once

// Memory of the current CUDA device, for code that does not call CUDA itself.

#include <cstddef>
#include <memory>

#include "tase/detail/build.hpp"

namespace tase::detail {

class DeviceMemory {
 public:
  // It throws if CUDA cannot be used.
  DeviceMemory(const DeviceBackend* device, std::size_t bytes);

  char* data() const { return static_cast<char*>(memory_.get()); }
  std::size_t size() const { return bytes_; }
  int device_index() const { return index_; }
  // Between any two places. It waits, in the default stream.
  void copy(void* to, const void* from, std::size_t bytes) const;

 private:
  const DeviceBackend* device_;
  std::size_t bytes_;
  int index_ = 0;
  std::shared_ptr<void> memory_;
};

}  // namespace tase::detail
