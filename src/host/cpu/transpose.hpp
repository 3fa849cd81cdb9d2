#pragma once

// The compiler's own vectors, for code that is shared with the GPU and so cannot use Highway.

#include <cstddef>
#include <type_traits>
#include <utility>

#include "tase/detail/inline.hpp"

namespace tase::detail::cpu {

template <class Real, int Bytes>
struct VectorOf {
  typedef Real Type __attribute__((vector_size(Bytes)));
};

// Swaps the blocks of `Span` lanes that lie off the diagonal of each square twice their size.
template <std::size_t Span, class Vector, std::size_t... K>
TASE_INLINE void swap_blocks(Vector* square, std::index_sequence<K...> each_lane) {
  constexpr std::size_t lanes = sizeof...(K);
  TASE_UNROLL_BY(16)
  for (std::size_t i = 0; i < lanes; ++i) {
    if ((i & Span) != 0) continue;
    const Vector a = square[i];
    const Vector b = square[i + Span];
#ifdef __clang__
    square[i] = __builtin_shufflevector(a, b, ((K & Span) != 0 ? lanes + K - Span : K)...);
    square[i + Span] = __builtin_shufflevector(a, b, ((K & Span) != 0 ? lanes + K : K + Span)...);
#else
    using Index = std::conditional_t<sizeof(Vector) / lanes == 4, int, long long>;
    using Indices = typename VectorOf<Index, sizeof(Vector)>::Type;
    square[i] = __builtin_shuffle(a, b, Indices{((K & Span) != 0 ? lanes + K - Span : K)...});
    square[i + Span] =
        __builtin_shuffle(a, b, Indices{((K & Span) != 0 ? lanes + K : K + Span)...});
#endif
  }
  if constexpr (2 * Span < lanes) swap_blocks<2 * Span>(square, each_lane);
}

template <class Vector, std::size_t Lanes>
TASE_INLINE void transpose(Vector (&square)[Lanes]) {
  swap_blocks<1>(square, std::make_index_sequence<Lanes>());
}

}  // namespace tase::detail::cpu
