#include "cuda/cufft_plan.hpp"

#include "host/base/fail.hpp"

namespace tase::detail::cuda {
namespace {

void require_cufft(cufftResult result, const char* call) {
  if (result == CUFFT_SUCCESS) return;
  fail(result == CUFFT_ALLOC_FAILED ? ErrorCode::out_of_memory : ErrorCode::device_failure, call,
       " failed with status ", static_cast<int>(result));
}

}  // namespace

CufftPlan::CufftPlan(TransformShape shape)
    : type_(shape.value_bytes == sizeof(float) ? (shape.is_forward ? CUFFT_R2C : CUFFT_C2R)
                                               : (shape.is_forward ? CUFFT_D2Z : CUFFT_Z2D)) {
  require_cufft(cufftPlanMany(&handle_, shape.dimensions, shape.points.data(), nullptr, 1, 0,
                              nullptr, 1, 0, type_, static_cast<int>(shape.arrays)),
                "cufftPlanMany");
}

void CufftPlan::run(void* input, void* output, cudaStream_t stream) const {
  require_cufft(cufftSetStream(handle_, stream), "cufftSetStream");
  const auto execute = [&]<class From, class To>(cufftResult (*call)(cufftHandle, From*, To*),
                                                 const char* name) {
    require_cufft(call(handle_, static_cast<From*>(input), static_cast<To*>(output)), name);
  };
  if (type_ == CUFFT_R2C) execute(cufftExecR2C, "cufftExecR2C");
  if (type_ == CUFFT_C2R) execute(cufftExecC2R, "cufftExecC2R");
  if (type_ == CUFFT_D2Z) execute(cufftExecD2Z, "cufftExecD2Z");
  if (type_ == CUFFT_Z2D) execute(cufftExecZ2D, "cufftExecZ2D");
}

}  // namespace tase::detail::cuda
