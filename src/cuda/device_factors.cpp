#include "cuda/device_factors.hpp"

#include "tase/detail/transfer.hpp"

namespace tase::detail::cuda {

template <class Real>
Transfer<Real> tile_closure(const Recurrence<Real>& recurrence, std::size_t points) {
  return narrow<Real>(ring_closure(recurrence, points));
}

template <class Real>
DeviceFactors<Real>::DeviceFactors(const FactorShape& shape, int thread_points)
    : shape_(shape),
      thread_points_(thread_points),
      cascades_(shape.cascades()),
      tables_(shape.cascades() * shape.sweeps) {}

template <class Real>
void DeviceFactors<Real>::send(const std::vector<Cascade<Real>>& cascades, cudaStream_t stream) {
  std::vector<SweepTable<Real>> tables(tables_.size());
  for (std::size_t i = 0; i < cascades.size(); ++i) {
    for (int sweep = 0; sweep < cascades[i].sweeps; ++sweep) {
      tables[i * shape_.sweeps + sweep].template fill<long double>(cascades[i].recurrences[sweep],
                                                                   shape_.points, thread_points_);
    }
  }
  cascades_.send(cascades, stream);
  tables_.send(std::move(tables), stream);
}

template Transfer<float> tile_closure(const Recurrence<float>&, std::size_t);
template Transfer<double> tile_closure(const Recurrence<double>&, std::size_t);
template class DeviceFactors<float>;
template class DeviceFactors<double>;

}  // namespace tase::detail::cuda
