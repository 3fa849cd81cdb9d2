#pragma once

#include <algorithm>
#include <complex>
#include <vector>

#include "host/cpu/aligned_buffer.hpp"
#include "host/cpu/kernels.hpp"
#include "host/cpu/line_transform.hpp"
#include "host/cpu/team.hpp"
#include "tase/grid.hpp"

namespace tase::detail::cpu {

// Where the same stretch of points lies, in each of several fields.
template <class Real>
struct Stretch {
  Real* values;
  std::size_t field_stride;

  Real* of(std::size_t field) const { return values + field * field_stride; }
};

// Takes real fields to Fourier space and back, by transforms of lines. Its caller makes and uses
// the values two rows at a time, while they are in cache. No result depends on the threads.
//
// Every thread of a team calls forward, then changes the planes of modes, then calls backward.
template <class Real>
class FourierFilter {
 public:
  using Value = std::complex<Real>;
  static constexpr std::size_t bundle = 64 / sizeof(Value);  // lines that share cache lines

  FourierFilter(const Grid& grid, std::size_t fields, int threads)
      : outer_(grid.axis(0).points()),
        middle_(grid.dimensions() == 3 ? grid.axis(1).points() : 1),
        inner_(grid.axis(grid.dimensions() - 1).points()),
        modes_(inner_ / 2 + 1),
        pitch_((modes_ + bundle - 1) / bundle * bundle),
        plane_((middle_ * pitch_ / bundle | 1) * bundle),
        line_((std::max({outer_, middle_, inner_}) / 16 + 1) * 16 + 8),

        spectrum_(2 * fields * outer_ * plane_) {
    for (int thread = 0; thread < threads; ++thread) {
      lines_.push_back({make_line_transform<Real>(static_cast<int>(outer_)),
                        make_line_transform<Real>(static_cast<int>(middle_)),
                        make_line_transform<Real>(static_cast<int>(inner_)),
                        AlignedBuffer<Real>(2 * (bundle + 1 + fields) * line_)});
    }
  }

  int threads() const { return static_cast<int>(lines_.size()); }
  // What forward and backward multiply by.
  double gain() const { return 2.0 * static_cast<double>(middle_ * inner_); }

  // Transforms along all axes but x. source(row, count, room) returns the Stretch that holds
  // `count` rows from `row`, and may put them in `room`.
  template <class Source>
  void forward(const Team& team, std::size_t fields, const Source& source) const {
    const Lines& own = lines_[team.rank];
    for_slabs(team, [&](std::size_t plane, std::size_t rows) {
      for (std::size_t row = 0; row < rows; row += 2) {
        const std::size_t count = std::min<std::size_t>(2, rows - row);
        const auto values = source(plane * middle_ + row, count, room(own));
        for (std::size_t field = 0; field < fields; ++field)
          rows_forward(own, values.of(field), count, modes_of(field, plane, row));
      }
      for (std::size_t field = 0; field < fields; ++field)
        along_middle(own, field, plane, &LineTransform<Real>::forward);
    });
    team.wait();
  }

  // Undoes that, into `whole` unless it is null. sink(start, count, values) follows each stretch.
  template <class Sink>
  void backward(const Team& team, std::size_t fields, Real* whole, const Sink& sink) const {
    const Lines& own = lines_[team.rank];
    team.wait();
    for_slabs(team, [&](std::size_t plane, std::size_t rows) {
      for (std::size_t field = 0; field < fields; ++field) {
        along_middle(own, field, plane, &LineTransform<Real>::backward);
        for (std::size_t row = 0; row < rows; row += 2) {
          const std::size_t count = std::min<std::size_t>(2, rows - row);
          const std::size_t start = ((field * outer_ + plane) * middle_ + row) * inner_;
          Real* values = whole != nullptr ? whole + start : room(own).values;
          rows_backward(own, modes_of(field, plane, row), count, values);
          sink(start, count * inner_, values);
        }
      }
    });
  }

  // Takes each line along x to Fourier space and back, which multiplies by its length. In between
  // it calls change(line, place), with the line's place in a plane.
  template <class Change>
  void along_x(const Team& team, std::size_t field, const Change& change) const {
    const Lines& own = lines_[team.rank];
    const auto [begin, end] = team.share_of(plane_size() / bundle);
    for_lines(own, planes(field), begin * bundle, end * bundle, outer_, plane_,
              [&](Value* line, Value* work, std::size_t place) {
                own.outer->forward(line, work);
                change(work, place);
                own.outer->backward(work, line);
                return line;
              });
  }

  // A field has one plane of modes for each point along x.
  Value* planes(std::size_t field) const {
    return reinterpret_cast<Value*>(spectrum_.data()) + field * outer_ * plane_;
  }
  std::size_t plane_size() const { return middle_ * pitch_; }
  std::size_t plane_stride() const { return plane_; }
  // The indices of a place's mode along the last axis and, in three dimensions, the middle one.
  // Padding holds zeros, and counts as the last mode before it.
  std::size_t inner_mode(std::size_t place) const { return std::min(place % pitch_, modes_ - 1); }
  std::size_t middle_mode(std::size_t place) const { return place / pitch_; }

 private:
  struct Lines {
    std::unique_ptr<LineTransform<Real>> outer;
    std::unique_ptr<LineTransform<Real>> middle;
    std::unique_ptr<LineTransform<Real>> inner;
    AlignedBuffer<Real> buffer;

    Value* at(std::size_t offset) const { return reinterpret_cast<Value*>(buffer.data()) + offset; }
  };

  Stretch<Real> room(const Lines& own) const {
    return {own.buffer.data() + 2 * (bundle + 1) * line_, 2 * line_};
  }

  // A slab is one plane, or two if each has only one row. Calls visit(first plane, rows).
  template <class Visit>
  void for_slabs(const Team& team, const Visit& visit) const {
    const std::size_t size = middle_ == 1 ? 2 : 1;
    const auto [begin, end] = team.share_of((outer_ + size - 1) / size);
    for (std::size_t plane = begin * size; plane < end * size; plane += size)
      visit(plane, std::min(size, outer_ - plane) * middle_);
  }

  // In reals, within a slab.
  std::size_t row_stride() const { return 2 * (middle_ == 1 ? plane_ : pitch_); }
  Real* modes_of(std::size_t field, std::size_t plane, std::size_t row) const {
    return reinterpret_cast<Real*>(planes(field) + plane * plane_) + row * row_stride();
  }

  // A single row is paired with itself.
  void rows_forward(const Lines& own, const Real* rows, std::size_t count, Real* modes) const {
    kernels_.pack_rows(rows, rows + (count - 1) * inner_, inner_, own.buffer.data());
    Value* both = own.at(line_);
    own.inner->forward(own.at(0), both);
    both[inner_] = both[0];
    kernels_.split_modes(own.buffer.data() + 2 * line_, inner_, modes,
                         modes + (count - 1) * row_stride());
  }

  void rows_backward(const Lines& own, const Real* modes, std::size_t count, Real* rows) const {
    kernels_.join_modes(modes, modes + (count - 1) * row_stride(), inner_,
                        own.buffer.data() + 2 * line_);
    own.inner->backward(own.at(line_), own.at(0));
    kernels_.unpack_rows(own.buffer.data(), inner_, rows, rows + (count - 1) * inner_);
  }

  void along_middle(const Lines& own, std::size_t field, std::size_t plane,
                    void (LineTransform<Real>::*transform)(Value*, Value*)) const {
    if (middle_ == 1) return;
    for_lines(own, planes(field) + plane * plane_, 0, pitch_, middle_, pitch_,
              [&](Value* line, Value* work, std::size_t /*place*/) {
                (*own.middle.*transform)(line, work);
                return work;
              });
  }

  // Gathers the strided lines that start at places `begin` to `end` of `values`, and replaces each
  // by the one that visit(line, work, place) returns.
  template <class Visit>
  void for_lines(const Lines& own, Value* values, std::size_t begin, std::size_t end,
                 std::size_t length, std::size_t stride, const Visit& visit) const {
    Value* lines = own.at(0);
    const std::size_t line = line_;
    for (std::size_t first = begin; first < end; first += bundle) {
      Value* start = values + first;
      for (std::size_t i = 0; i < length; ++i) {
        for (std::size_t k = 0; k < bundle; ++k)
          std::memcpy(lines + k * line + i, start + i * stride + k, sizeof(Value));
      }
      for (std::size_t k = 0; k < bundle && first % pitch_ + k < modes_; ++k) {
        const Value* result = visit(lines + k * line, lines + bundle * line, first + k);
        if (result != lines + k * line) std::copy_n(result, length, lines + k * line);
      }
      for (std::size_t i = 0; i < length; ++i) {
        for (std::size_t k = 0; k < bundle; ++k)
          std::memcpy(start + i * stride + k, lines + k * line + i, sizeof(Value));
      }
    }
  }

  std::size_t outer_;
  std::size_t middle_;
  std::size_t inner_;
  std::size_t modes_;
  std::size_t pitch_;
  std::size_t plane_;  // an odd number of cache lines, so that a line along x meets every cache set
  std::size_t line_;
  AlignedBuffer<Real> spectrum_;
  std::vector<Lines> lines_;
  FourierKernels<Real> kernels_ = best_kernels<Real>().fourier;
};

}  // namespace tase::detail::cpu
