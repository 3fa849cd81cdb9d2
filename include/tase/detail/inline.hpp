#pragma once

#include "tase/host_device.hpp"

// Stencil offsets and register indices must fold to constants, which they do only once inlined.
#define TASE_INLINE TASE_HOST_DEVICE inline __attribute__((always_inline))

// Unrolls a short loop whole, where that is what lets its body fold.
#if defined(__CUDA_ARCH__)
#define TASE_UNROLL_SHORT
#elif defined(__clang__)
#define TASE_UNROLL_SHORT _Pragma("unroll 14")
#elif defined(__CUDACC__)
#define TASE_UNROLL_SHORT _Pragma("nv_diag_suppress 1675") _Pragma("GCC unroll 14")
#else
#define TASE_UNROLL_SHORT _Pragma("GCC unroll 14")
#endif

// Promises that no turn of a loop on the host reads what another writes.
#if defined(__CUDA_ARCH__)
#define TASE_INDEPENDENT_TURNS
#elif defined(__clang__)
#define TASE_INDEPENDENT_TURNS _Pragma("clang loop vectorize(assume_safety)")
#else
#define TASE_INDEPENDENT_TURNS _Pragma("GCC ivdep")
#endif

// For device code.
#ifdef __CUDA_ARCH__
#define TASE_UNROLL _Pragma("unroll")
#define TASE_NO_UNROLL _Pragma("unroll 1")
#else
#define TASE_UNROLL
#define TASE_NO_UNROLL
#endif
