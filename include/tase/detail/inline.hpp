#pragma once

#include "tase/host_device.hpp"

// Stencil offsets and register indices must fold to constants, which they do only once inlined.
#define TASE_INLINE TASE_HOST_DEVICE inline __attribute__((always_inline))
