#pragma once

#include "tase/host_device.hpp"

// Stencil offsets and register indices must fold to constants, which they do only once inlined.
#define TASE_INLINE TASE_HOST_DEVICE inline __attribute__((always_inline))

// For long and rare code, of which a kernel should have one copy.
#ifdef __CUDA_ARCH__
#define TASE_OUT_OF_LINE inline __noinline__
#else
#define TASE_OUT_OF_LINE inline
#endif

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

// Unrolls a loop over a model's fields whole, so that the loop around it can vectorise.
#if defined(__CUDACC__) || defined(__clang__)
#define TASE_UNROLL_ON_HOST
#else
#define TASE_UNROLL_ON_HOST _Pragma("GCC unroll 128")
#endif

#define TASE_PRAGMA(text) _Pragma(#text)
// For the library's own host code.
#define TASE_UNROLL_BY(turns) TASE_PRAGMA(GCC unroll turns)

// Keeps a loop of a few turns whole, since GCC vectorises a call in a loop, but not once unrolled.
#if defined(__CUDA_ARCH__) || defined(__clang__)
#define TASE_KEEP_LOOP
#elif defined(__CUDACC__)
#define TASE_KEEP_LOOP _Pragma("nv_diag_suppress 1675") _Pragma("GCC unroll 1")
#else
#define TASE_KEEP_LOOP _Pragma("GCC unroll 1")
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
