#pragma once

#include <cstddef>

namespace emulator {

// Has the runtime report a host range as device memory while this lives. Thrust's host system
// stands in for its CUDA one, and must itself be able to touch its vectors.
class AdoptedMemory {
 public:
  AdoptedMemory(void* pointer, std::size_t bytes);
  AdoptedMemory(const AdoptedMemory&) = delete;
  AdoptedMemory& operator=(const AdoptedMemory&) = delete;
  ~AdoptedMemory();

 private:
  void* pointer_;
};

}  // namespace emulator
