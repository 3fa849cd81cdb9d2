#pragma once

#include <cstddef>
#include <cstring>
#include <memory>
#include <new>

#include "host/base/memory.hpp"

namespace tase::detail {

// Zeroed values that start on a cache line.
template <class Real>
class AlignedBuffer {
 public:
  AlignedBuffer() = default;
  explicit AlignedBuffer(std::size_t size)
      : values_(static_cast<Real*>(::operator new(size * sizeof(Real), alignment))) {
    advise_large_pages(values_.get(), size * sizeof(Real));
    std::memset(values_.get(), 0, size * sizeof(Real));
  }

  Real* data() const { return values_.get(); }

 private:
  static constexpr std::align_val_t alignment{128};
  struct Free {
    void operator()(Real* values) const { ::operator delete(values, alignment); }
  };

  std::unique_ptr<Real, Free> values_;
};

}  // namespace tase::detail
