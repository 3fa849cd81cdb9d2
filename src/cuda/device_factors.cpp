#include "cuda/device_factors.hpp"

#include "host/solvers/transfer.hpp"

namespace tase::detail::cuda {
namespace {

template <class Real>
SweepTable<Real> sweep_table(const Recurrence<Real>& recurrence, std::size_t points,
                             std::size_t thread_points) {
  SweepTable<Real> table = {};
  const WideTransfer chunk = transfer_across(recurrence, thread_points);
  WideTransfer power = {1, 0, 0, 1};
  for (Transfer<Real>& entry : table.chunks) {
    entry = narrow<Real>(power);
    power = power * chunk;
  }
  const auto last_of = [&](std::size_t size) {
    return narrow<Real>(transfer_across(recurrence, (points - 1) % size + 1));
  };
  table.last_chunk = last_of(thread_points);
  table.last_warp = last_of(thread_points * warp_size);
  table.closure = narrow<Real>(ring_closure(recurrence, points));
  return table;
}

}  // namespace

template <class Real>
DeviceFactors<Real>::DeviceFactors(const FactorShape& shape, int thread_points)
    : shape_(shape),
      thread_points_(thread_points),
      cascades_(shape.cascades()),
      tables_(shape.cascades() * shape.sweeps) {}

template <class Real>
void DeviceFactors<Real>::upload(const std::vector<Cascade<Real>>& cascades,
                                 cudaStream_t stream) const {
  std::vector<SweepTable<Real>> tables(tables_.size());
  for (std::size_t i = 0; i < cascades.size(); ++i) {
    for (int sweep = 0; sweep < cascades[i].sweeps; ++sweep) {
      tables[i * shape_.sweeps + sweep] =
          sweep_table(cascades[i].recurrences[sweep], shape_.points, thread_points_);
    }
  }
  cascades_.upload(cascades.data(), stream);
  tables_.upload(tables.data(), stream);
}

template class DeviceFactors<float>;
template class DeviceFactors<double>;

}  // namespace tase::detail::cuda
