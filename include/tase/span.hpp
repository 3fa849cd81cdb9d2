#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

namespace tase {
namespace detail {

template <class Value>
Value* raw_pointer(Value* pointer) {
  return pointer;
}

// Thrust's device_ptr.
template <class Pointer>
auto raw_pointer(const Pointer& pointer) -> decltype(pointer.get()) {
  return pointer.get();
}

}  // namespace detail

/// A view of the caller's contiguous values, on the host or on the device. It does not own them.
template <class Value>
class Span {
 public:
  Span(Value* data, std::size_t size) : data_(data), size_(size) {}

  /// Views anything with data() and size(): std::vector, thrust::device_vector, an Eigen vector.
  template <class Container,
            class = std::enable_if_t<std::is_convertible_v<
                decltype(detail::raw_pointer(std::declval<Container&>().data())), Value*>>>
  Span(Container& values)  // NOLINT(google-explicit-constructor)
      : Span(detail::raw_pointer(values.data()), static_cast<std::size_t>(values.size())) {
    if constexpr (is_strided<Container>(0)) {
      static_assert(Container::InnerStrideAtCompileTime == 1 && Container::IsVectorAtCompileTime,
                    "tase::Span needs contiguous values: pass {data, size} if these are");
    }
  }

  Value* data() const { return data_; }
  std::size_t size() const { return size_; }

 private:
  // Eigen's rows and blocks have data() and size() too, but may have gaps.
  template <class Container, int = Container::InnerStrideAtCompileTime>
  static constexpr bool is_strided(int /*preferred*/) {
    return true;
  }
  template <class Container>
  static constexpr bool is_strided(long /*fallback*/) {
    return false;
  }

  Value* data_;
  std::size_t size_;
};

}  // namespace tase
