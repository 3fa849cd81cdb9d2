#pragma once

/// Marks a function that runs on both the CPU and the GPU, such as a model's call operator.
#ifdef __CUDACC__
#define TASE_HOST_DEVICE __host__ __device__
#else
#define TASE_HOST_DEVICE
#endif
