#pragma once

#include <algorithm>
#include <complex>
#include <vector>

#include "host/cpu/aligned_buffer.hpp"
#include "host/cpu/line_transform.hpp"
#include "host/cpu/team.hpp"
#include "tase/grid.hpp"

namespace tase::detail::cpu {

// Takes one real field to Fourier space and back, by transforms of lines. Each line along x goes
// there, is changed, and comes back while it is in cache. No result depends on the threads.
template <class Real>
class FourierFilter {
 public:
  using Value = std::complex<Real>;

  FourierFilter(const Grid& grid, int threads,
                std::unique_ptr<LineTransform<Real>> (*make)(int) = make_line_transform<Real>)
      : outer_(grid.axis(0).points()),
        middle_(grid.dimensions() == 3 ? grid.axis(1).points() : 1),
        inner_(grid.axis(grid.dimensions() - 1).points()),
        modes_(inner_ / 2 + 1),
        pitch_((modes_ + bundle - 1) / bundle * bundle),
        plane_((middle_ * pitch_ / bundle | 1) * bundle),
        line_((std::max({outer_, middle_, inner_}) / 16 + 1) * 16 + 8),
        spectrum_(2 * outer_ * plane_) {
    for (int thread = 0; thread < threads; ++thread) {
      lines_.push_back({make(static_cast<int>(outer_)), make(static_cast<int>(middle_)),
                        make(static_cast<int>(inner_)),
                        AlignedBuffer<Real>(2 * (bundle + 1) * line_)});
    }
  }

  // What there and back multiplies by.
  double gain() const { return 2.0 * static_cast<double>(outer_ * middle_ * inner_); }

  // Calls change(line, middle, inner) for each line of modes along x, with its other two indices.
  // `inner` runs over half of the last axis, and `middle` is 0 in two dimensions.
  template <class Change>
  void run(const Real* from, Real* to, const Change& change) {
    in_team(static_cast<int>(lines_.size()), [&](const Team& team) {
      Lines& own = lines_[team.rank];
      Value* work = own.at(bundle * line_);
      const auto along_middle = [&](auto transform) {
        if (middle_ == 1) return;
        for_lines(team, outer_, plane_, middle_, pitch_,
                  [&](Value* line, std::size_t, std::size_t) {
                    (*own.middle.*transform)(line, work);
                    return work;
                  });
      };
      for_row_pairs(
          team, [&](std::size_t row, std::size_t other) { rows_forward(own, from, row, other); });
      along_middle(&LineTransform<Real>::forward);
      for_lines(team, middle_, pitch_, outer_, plane_,
                [&](Value* line, std::size_t middle, std::size_t inner) {
                  own.outer->forward(line, work);
                  change(work, middle, inner);
                  own.outer->backward(work, line);
                  return line;
                });
      along_middle(&LineTransform<Real>::backward);
      for_row_pairs(
          team, [&](std::size_t row, std::size_t other) { rows_backward(own, to, row, other); });
    });
  }

 private:
  static constexpr std::size_t bundle = 64 / sizeof(Value);  // lines that share cache lines

  struct Lines {
    std::unique_ptr<LineTransform<Real>> outer;
    std::unique_ptr<LineTransform<Real>> middle;
    std::unique_ptr<LineTransform<Real>> inner;
    AlignedBuffer<Real> buffer;

    Value* at(std::size_t offset) const { return reinterpret_cast<Value*>(buffer.data()) + offset; }
  };

  Real* modes_of(std::size_t row) const {
    return spectrum_.data() + 2 * (row / middle_ * plane_ + row % middle_ * pitch_);
  }

  // A last odd row is paired with itself.
  template <class Visit>
  void for_row_pairs(const Team& team, const Visit& visit) const {
    const std::size_t rows = outer_ * middle_;
    const auto [begin, end] = team.share_of((rows + 1) / 2);
    for (std::size_t pair = begin; pair < end; ++pair)
      visit(2 * pair, std::min(2 * pair + 1, rows - 1));
    team.wait();
  }

  // Two real rows go through one complex transform, and are told apart by their symmetry. That
  // doubles them.
  void rows_forward(Lines& own, const Real* field, std::size_t row, std::size_t other) const {
    Real* packed = own.buffer.data();
    const Real* a = field + row * inner_;
    const Real* b = field + other * inner_;
    for (std::size_t i = 0; i < inner_; ++i) {
      packed[2 * i] = a[i];
      packed[2 * i + 1] = b[i];
    }
    Value* both = own.at(line_);
    own.inner->forward(own.at(0), both);
    both[inner_] = both[0];
    const Real* z = packed + 2 * line_;
    Real* first = modes_of(row);
    Real* second = modes_of(other);
    for (std::size_t k = 0; k < modes_; ++k) {
      const Real re = z[2 * k], im = z[2 * k + 1];
      const Real mirror_re = z[2 * (inner_ - k)], mirror_im = z[2 * (inner_ - k) + 1];
      first[2 * k] = re + mirror_re;
      first[2 * k + 1] = im - mirror_im;
      second[2 * k] = im + mirror_im;
      second[2 * k + 1] = mirror_re - re;
    }
  }

  void rows_backward(Lines& own, Real* field, std::size_t row, std::size_t other) const {
    Real* packed = own.buffer.data();
    Real* z = packed + 2 * line_;
    const Real* first = modes_of(row);
    const Real* second = modes_of(other);
    for (std::size_t k = 0; k < modes_; ++k) {
      const Real a_re = first[2 * k], a_im = first[2 * k + 1];
      const Real b_re = second[2 * k], b_im = second[2 * k + 1];
      z[2 * (inner_ - k)] = a_re + b_im;
      z[2 * (inner_ - k) + 1] = b_re - a_im;
      z[2 * k] = a_re - b_im;
      z[2 * k + 1] = a_im + b_re;
    }
    own.inner->backward(own.at(line_), own.at(0));
    Real* a = field + row * inner_;
    Real* b = field + other * inner_;
    for (std::size_t i = 0; i < inner_; ++i) {
      a[i] = packed[2 * i];
      b[i] = packed[2 * i + 1];
    }
  }

  // Gathers strided lines, and replaces each by the one that visit(line, slab, inner) returns.
  template <class Visit>
  void for_lines(const Team& team, std::size_t slabs, std::size_t slab_stride, std::size_t length,
                 std::size_t stride, const Visit& visit) const {
    Value* lines = lines_[team.rank].at(0);
    const std::size_t line = line_;
    const std::size_t bundles = pitch_ / bundle;
    const auto [begin, end] = team.share_of(slabs * bundles);
    for (std::size_t job = begin; job < end; ++job) {
      const std::size_t first = job % bundles * bundle;
      Value* start =
          reinterpret_cast<Value*>(spectrum_.data()) + job / bundles * slab_stride + first;
      for (std::size_t i = 0; i < length; ++i) {
        for (std::size_t k = 0; k < bundle; ++k)
          std::memcpy(lines + k * line + i, start + i * stride + k, sizeof(Value));
      }
      for (std::size_t k = 0; k < bundle && first + k < modes_; ++k) {
        const Value* result = visit(lines + k * line, job / bundles, first + k);
        if (result != lines + k * line) std::copy_n(result, length, lines + k * line);
      }
      for (std::size_t i = 0; i < length; ++i) {
        for (std::size_t k = 0; k < bundle; ++k)
          std::memcpy(start + i * stride + k, lines + k * line + i, sizeof(Value));
      }
    }
    team.wait();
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
};

}  // namespace tase::detail::cpu
