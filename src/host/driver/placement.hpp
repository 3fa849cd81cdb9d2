#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "host/cpu/cpu_backend.hpp"

namespace tase::detail {

// Why CUDA cannot run; empty if it can.
std::string why_no_cuda(const DeviceBackend* device);

// The choice of back end, and the checks on the caller's memory that follow from it.
class Placement {
 public:
  // Gets a problem's own kernels ready. It returns why they cannot run, or else nothing.
  using ReadyKernels = std::function<std::string()>;

  // `why_cpu_is_faster` is empty unless Backend::automatic is to prefer the CPU.
  Placement(const Options& options, const DeviceBackend* device, ReadyKernels ready_kernels,
            std::string why_cpu_is_faster = "");

  Backend backend() const { return backend_; }
  // Why Backend::automatic has taken the CPU; otherwise empty.
  const std::string& reason() const { return reason_; }
  template <class Real>
  const BackEnd<Real>& back_end() const {
    return backend_ == Backend::cuda ? device_->in(Real()) : cpu::back_end<Real>();
  }

  // A CPU that was only preferred gives way to the GPU if the caller's state lies there. Returns
  // whether it has.
  bool follow(const void* data);
  void check_values(const char* name, const void* data, std::size_t size,
                    std::size_t expected_size) const;

 private:
  // Sets the back end, or else the reason.
  void try_cuda();
  bool is_device_only(const void* data) const;

  const DeviceBackend* device_;
  ReadyKernels ready_kernels_;
  Backend backend_ = Backend::cpu;
  std::string reason_;
  bool may_move_ = false;
};

}  // namespace tase::detail
