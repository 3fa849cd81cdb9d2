#include "host/linear/block_response.hpp"

#include <array>

#include "host/base/float_mode.hpp"

namespace tase::detail {

// Runs the cascade's adjoint once, with one column for each outgoing carry value.
template <class Result, class Real>
BlockResponse<Result> block_response(const Cascade<Real>& cascade, std::size_t points) {
  const FlushSubnormals flush;
  const auto sweeps = static_cast<std::size_t>(cascade.sweeps);
  const std::size_t columns = 2 * sweeps;
  // The adjoint of y is minus that of f, since the cascade reads them only as f - y.
  std::vector<double> of_f(points * columns);
  std::vector<double> work(points * columns);
  BlockResponse<Result> response;
  response.couplings.resize(sweeps * sweeps);

  for (std::size_t sweep = sweeps; sweep-- > 0;) {
    const bool ends_solve = sweep % 2 == 1;
    const bool forward = is_forward(static_cast<int>(sweep));
    const double a1 = cascade.recurrences[sweep].a1;
    const double a2 = cascade.recurrences[sweep].a2;
    const double gain = cascade.gains[sweep / 2];
    std::array<double, std::size_t{2} * max_sweeps> last = {};
    std::array<double, std::size_t{2} * max_sweeps> before = {};
    last[2 * sweep] = 1;
    before[2 * sweep + 1] = 1;

    for (std::size_t i = 0; i < points; ++i) {
      const std::size_t row = (forward ? points - 1 - i : i) * columns;
      for (std::size_t column = 2 * sweep; column < columns; ++column) {
        double& total = of_f[row + column];
        const double value = last[column] + (ends_solve ? -gain * total : work[row + column]);
        last[column] = a1 * value + before[column];
        before[column] = a2 * value;
        if (ends_solve) {
          work[row + column] = value;
        } else {
          total += value;
        }
      }
    }
    for (std::size_t later = sweep; later < sweeps; ++later) {
      response.couplings[later * sweeps + sweep] = {
          static_cast<Result>(last[2 * later]), static_cast<Result>(before[2 * later]),
          static_cast<Result>(last[2 * later + 1]), static_cast<Result>(before[2 * later + 1])};
    }
  }
  response.weights.assign(of_f.begin(), of_f.end());
  return response;
}

template BlockResponse<float> block_response(const Cascade<float>&, std::size_t);
template BlockResponse<double> block_response(const Cascade<double>&, std::size_t);

}  // namespace tase::detail
