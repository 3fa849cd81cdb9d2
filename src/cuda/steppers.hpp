#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "cuda/device_factors.hpp"
#include "cuda/fingerprints.hpp"
#include "host/base/fail.hpp"
#include "host/methods/plan_stages.hpp"
#include "host/stepping/backend.hpp"

namespace tase::detail::cuda {

// One block per member, and one launch per run.
template <class Real>
std::unique_ptr<Stepper<Real>> make_fused_stepper(const Problem<Real>& problem,
                                                  const Options& options);

// Many blocks per member, and one graph launch per step.
template <class Real>
std::unique_ptr<Stepper<Real>> make_tiled_stepper(const Problem<Real>& problem,
                                                  const Options& options);

// The shared memory that a block of the first needs.
template <class Real>
std::size_t fused_bytes_of(const Problem<Real>& problem) {
  return fused_shared_bytes<Real>(problem.fields, problem.model()->shape.radius,
                                  static_cast<int>(problem.grid.points()));
}

template <class Real>
FactorShape factor_shape(const Problem<Real>& problem, const Options& options,
                         std::size_t matrices) {
  return {problem.grid.points(), problem.fields, matrices,
          2 * static_cast<int>(options.method.omega().size())};
}

// What both steppers keep on the device.
template <class Real>
class DeviceStepper : public Stepper<Real> {
 public:
  void set_tolerances(const std::vector<Tolerance<Real>>& tolerances) override {
    tolerances_.upload(tolerances.data(), stream_);
  }

  const Real* on_host(const Real* states, std::vector<Real>& buffer) const override {
    if (!home_.holds(states, "state")) return states;
    buffer.resize(size());
    copy_states(buffer.data(), states);
    return buffer.data();
  }

  void set_states(Real* states, const std::vector<Real>& values) const override {
    static_cast<void>(home_.holds(states, "state"));
    copy_states(states, values.data());
  }

  Fingerprints fingerprints(const Real* states, std::size_t members, std::size_t count) override {
    return home_.holds(states, "state") ? fingerprinter_.take(states, members, count, stream_)
                                        : fingerprints_on_host(states, members, count);
  }

 protected:
  // The derived class will allocate `state_vectors`, and `other_bytes` besides.
  DeviceStepper(const Problem<Real>& problem, const Options& options, int state_vectors,
                double other_bytes)
      : problem_(problem), stream_(options.stream), adaptive_(options.is_adaptive()) {
    const int kept = plan_stages(options, problem.timed).kept;
    const double values = static_cast<double>(problem.members) * problem.fields *
                          static_cast<double>(problem.grid.points());
    require_device_memory(
        values * (state_vectors + kept) * sizeof(Real) + other_bytes,
        concat("grid: ", problem.grid.points(), " points in ", problem.members, " member(s)"));
    models_ = DeviceBuffer<char>(problem.members * problem.model()->shape.bytes);
    models_.upload(static_cast<const char*>(problem.model()->models.get()), stream_);
    if (adaptive_) tolerances_ = DeviceBuffer<Tolerance<Real>>(problem.members * problem.fields);
    progress_ = DeviceBuffer<Progress>(problem.members);
    kept_ = DeviceBuffer<Real>(kept * size());
  }

  std::size_t size() const { return problem_.members * problem_.member_size(); }

  // Runs enqueue() between sending the members' records and fetching them, and waits.
  template <class Enqueue>
  void with_progress(std::vector<Progress>& progress, const Enqueue& enqueue) const {
    StreamWait wait(stream_);
    copy(progress_.data(), progress.data(), progress.size(), stream_);
    enqueue();
    copy(progress.data(), progress_.data(), progress.size(), stream_);
    wait.now();
  }

  void copy_states(Real* to, const Real* from) const {
    StreamWait wait(stream_);
    copy(to, from, size(), stream_);
    wait.now();
  }

  const Problem<Real>& problem_;
  cudaStream_t stream_;
  bool adaptive_;
  HomeDevice home_;
  Fingerprinter fingerprinter_;
  DeviceBuffer<char> models_;
  DeviceBuffer<Tolerance<Real>> tolerances_;
  DeviceBuffer<Progress> progress_;
  DeviceBuffer<Real> kept_;
};

}  // namespace tase::detail::cuda
