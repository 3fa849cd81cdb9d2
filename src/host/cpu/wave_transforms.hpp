#pragma once

// The transforms of the host's wave engine, in the pieces that it interleaves with its other work.
// wave_kernels.hpp describes strips, rows and planes.

#include "host/base/aligned_buffer.hpp"
#include "host/cpu/team.hpp"
#include "host/cpu/wave_kernels.hpp"

namespace tase::detail::cpu {

template <class Real>
class WaveTransforms {
 public:
  explicit WaveTransforms(const Grid& grid);

  const WaveKernels<Real>& kernels() const { return kernels_; }
  const WaveLayout& layout() const { return layout_; }

  // Strips and groups of rows are numbered through all middle points.
  std::size_t strips() const { return shape_.middle.length * strips_; }
  std::size_t groups() const { return shape_.middle.length * shape_.groups; }
  std::size_t group_pairs() const { return shape_.inner.length; }
  // In values.
  std::size_t pair_size() const { return 2 * layout_.lanes; }
  std::size_t group_size() const { return pair_size() * group_pairs(); }
  std::size_t strip_values() const { return pair_size() * shape_.outer.length; }
  std::size_t strip_size() const { return strip_values() + pair_size() * strip_margin; }
  std::size_t plane_size() const { return groups() * shape_.pitch; }
  std::size_t work_size() const;

  Real* group_in(Real* plane, std::size_t group) const { return plane + group * shape_.pitch; }
  // For groups that follow each other without a gap.
  void transform_groups(Real* rows, std::size_t count, Real* work) const {
    kernels_.transform(shape_.inner, rows, count, work);
  }
  void invert_groups(Real* rows, std::size_t count, Real* work) const {
    kernels_.invert(shape_.inner, rows, count, work);
  }

  // It spoils the strip. Columns past the grid's end may hold anything.
  void to_rows(std::size_t index, Real* strip, Real* plane, Real* work) const {
    const std::size_t width = width_of(index);
    for (std::size_t i = 0; width < pair_size() && i < strip_values(); i += pair_size())
      std::fill(strip + i + width, strip + i + pair_size(), Real{0});
    kernels_.to_rows(shape_, strip, plane + place_of(index), twiddles_of(index), work);
  }
  void from_rows(std::size_t index, Real* strip, const Real* plane, Real* work) const {
    kernels_.from_rows(shape_, strip, plane + place_of(index), twiddles_of(index), work);
  }
  // The whole team takes part, and waits at the end.
  void transform_middle(const Team& team, Real* plane, bool is_inverse, Real* work) const;
  bool has_middle() const { return shape_.middle.length > 1; }

  // Between a field in the grid's order and a strip.
  template <class Value>
  void gather(std::size_t index, const Value* values, Real* strip) const {
    values += start_of(index);
    const std::size_t width = width_of(index);
    for (std::size_t i = 0; i < strip_values(); i += pair_size(), values += outer_stride()) {
      for (std::size_t j = 0; j < width; ++j) strip[i + j] = static_cast<Real>(values[j]);
    }
  }
  void scatter(std::size_t index, const Real* strip, Real* values) const {
    values += start_of(index);
    const std::size_t width = width_of(index);
    for (std::size_t i = 0; i < strip_values(); i += pair_size(), values += outer_stride()) {
      for (std::size_t j = 0; j < width; ++j) values[j] = strip[i + j];
    }
  }

 private:
  // A division costs as much as a short pass, and only a volume needs one.
  std::size_t middle_of(std::size_t index) const { return index < strips_ ? 0 : index / strips_; }
  std::size_t column_of(std::size_t index) const {
    return (index - middle_of(index) * strips_) * pair_size();
  }
  std::size_t width_of(std::size_t index) const {
    return std::min(pair_size(), group_pairs() - column_of(index));
  }
  std::size_t outer_stride() const { return shape_.middle.length * group_pairs(); }
  std::size_t start_of(std::size_t index) const {
    return middle_of(index) * group_pairs() + column_of(index);
  }
  std::size_t place_of(std::size_t index) const {
    return middle_of(index) * shape_.groups * shape_.pitch + column_of(index) * pair_size();
  }
  const Real* twiddles_of(std::size_t index) const {
    return twiddles_.data() == nullptr ? nullptr : twiddles_.data() + place_of(index);
  }

  void list_places();
  void lay_out(const Grid& grid);
  void tabulate_twiddles(std::size_t points);

  WaveKernels<Real> kernels_ = best_wave_kernels<Real>();
  WaveShape<Real> shape_;
  std::size_t strips_;  // for one middle point
  WaveLayout layout_ = {};
  AlignedBuffer<Real> twiddles_;  // of a folded line, as a plane
};

}  // namespace tase::detail::cpu
