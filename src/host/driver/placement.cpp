#include "host/driver/placement.hpp"

#include "host/base/fail.hpp"

namespace tase::detail {

std::string why_no_cuda(const DeviceBackend* device) {
  return device != nullptr ? device->unavailable() : "this program was built without libtase_cuda";
}

Placement::Placement(const Options& options, const DeviceBackend* device,
                     ReadyKernels ready_kernels, std::string why_cpu_is_faster)
    : device_(device), ready_kernels_(std::move(ready_kernels)) {
  if (options.threads < 0) reject("threads: must be 0 or more, but is ", options.threads);
  if (options.backend == Backend::cpu) return;
  // A caller who gives a stream has other work on the GPU, and expects this to be in order with it.
  may_move_ = options.backend == Backend::automatic && device != nullptr &&
              options.stream == nullptr && !why_cpu_is_faster.empty();
  if (may_move_) {
    reason_ = std::move(why_cpu_is_faster);
    return;
  }
  try_cuda();
  if (options.backend == Backend::cuda && backend_ != Backend::cuda)
    fail(ErrorCode::backend_unavailable, "backend: CUDA cannot be used: ", reason_);
}

void Placement::try_cuda() {
  std::string obstacle = why_no_cuda(device_);
  if (obstacle.empty()) obstacle = ready_kernels_();
  reason_ = std::move(obstacle);
  if (reason_.empty()) backend_ = Backend::cuda;
}

// No address is a device's until the driver has started, and a run on the CPU must not start it.
bool Placement::is_device_only(const void* data) const {
  return device_ != nullptr && device_->is_started() && device_->unavailable().empty() &&
         device_->is_device_only(data);
}

bool Placement::follow(const void* data) {
  if (!may_move_ || data == nullptr || !is_device_only(data)) return false;
  try_cuda();
  may_move_ = false;
  return backend_ == Backend::cuda;
}

void Placement::check_values(const char* name, const void* data, std::size_t size,
                             std::size_t expected_size) const {
  if (size != expected_size) {
    reject(name, ": has ", size, " values, but the problem has ", expected_size);
  }
  if (data == nullptr) reject(name, ": is a null pointer");
  if (backend_ == Backend::cpu && is_device_only(data))
    reject(name, ": is in device memory, but the back end is the CPU");
}

}  // namespace tase::detail
