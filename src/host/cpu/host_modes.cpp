// A field is taken as [outer][middle][inner] values. Along the first two, neighbouring columns fill
// the lanes as they lie. Along the last, rows are turned into lanes, and the modes stay that way.
// The first periodic axis makes them complex, and is halved.
//
// A periodic line is folded into outer x inner values, with twiddle factors between the two passes.

#include "host/cpu/host_modes.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/aligned_buffer.hpp"
#include "host/cpu/mode_kernels.hpp"
#include "host/cpu/team.hpp"
#include "host/model/grid_access.hpp"

namespace tase::detail::cpu {
namespace {

std::size_t whole(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit;
}

// The inner length that wastes the fewest lanes.
int fold_line(int points, std::size_t lanes) {
  int best = 1;
  double least = HUGE_VAL;
  for (int factor = 1; factor <= points / factor; ++factor) {
    if (points % factor != 0) continue;
    for (const int inner : {factor, points / factor}) {
      const int outer = points / inner;
      const auto cost_of = [](double length) {
        return (length * (6 + std::log2(length)) + 20) * (1 + length / 4096);
      };
      const double cost = static_cast<double>(whole(inner, 2 * lanes)) * cost_of(outer) +
                          static_cast<double>(whole(outer / 2 + 1, lanes)) * cost_of(inner);
      if (cost < least) std::tie(least, best) = std::pair(cost, inner);
    }
  }
  return best;
}

template <class Real>
class HostModes final : public ModeSpace<Real> {
 public:
  HostModes(const Grid& grid, int fields, int threads)
      : lanes_(kernels_.lanes), points_(grid.points()), fields_(fields), threads_(threads) {
    const Volume<double> volume = volume_of<double>(grid);
    const bool is_folded = grid.dimensions() == 1 && grid.is_periodic();
    layout_.axes = {0, grid.dimensions() == 3 ? 1 : -1,
                    grid.dimensions() > 1 || is_folded ? grid.dimensions() - 1 : -1};
    for (int index = 0; index < 3; ++index) {
      const int axis = layout_.axes[index];
      lengths_[index] = axis < 0 ? 1 : volume.points[axis];
      layout_.is_walled[index] = axis < 0 || !volume.axes[axis].is_periodic();
    }
    if (is_folded) {
      lengths_[2] = fold_line(lengths_[0], lanes_);
      lengths_[0] /= lengths_[2];
    }
    for (int field = 0; field < fields; ++field) plan_field(grid, field, is_folded);
    lay_out();
    if (is_folded) tabulate_twiddles();
  }

  const ModeLayout& layout() const override { return layout_; }

  void forward(const Real* values, Real* modes) override {
    in_team(threads_, [&](const Team& team) {
      for (int field = 0; field < fields_; ++field) to_modes(team, field, values, modes);
    });
  }

  void backward(const Real* modes, const Real* base, Real* values) override {
    in_team(threads_, [&](const Team& team) {
      for (int field = 0; field < fields_; ++field) from_modes(team, field, modes, base, values);
    });
  }

  // Unless A couples the fields, a row's modes go there and back while they are in cache.
  void stabilize(StabilizeModes<Real> call, const Real* f, Real* result,
                 const PlainFields& plain) override {
    if (call.shape.block > 1) {
      if (all_modes_.data() == nullptr) all_modes_ = AlignedBuffer<Real>(fields_ * layout_.size());
      call.modes = all_modes_.data();
      forward(f, call.modes);
      share_pairs(kernels_.stabilize, call, layout_.pairs());
      return backward(call.modes, nullptr, result);
    }
    in_team(threads_, [&](const Team& team) {
      StabilizeModes<Real> own = call;
      own.modes = spaces_[team.rank].modes.data();
      for (int field = 0; field < fields_; ++field) {
        if (plain.contains(field)) continue;
        forward_columns(team, field, f);
        const auto [begin, end] = team.share_of(row_groups_);
        for (std::size_t group = begin; group < end; ++group) {
          own.skipped = field * layout_.size() + 2 * lanes_ * group * group_pairs_;
          transform_rows(team, field, group, own.modes, true);
          kernels_.stabilize(own, field, group * group_pairs_, (group + 1) * group_pairs_);
          transform_rows(team, field, group, own.modes, false);
        }
        backward_columns(team, field, nullptr, result);
      }
    });
  }

  void take_stage(const ExponentialStage<Real>& call, const Real* f, Real* rate, const Real* base,
                  Real* values) override {
    if (call.shape.block > 1) return ModeSpace<Real>::take_stage(call, f, rate, base, values);
    in_team(threads_, [&](const Team& team) {
      ExponentialStage<Real> own = call;
      const bool keeps_rate = call.stage == call.estimate;
      for (int field = 0; field < fields_; ++field) {
        forward_columns(team, field, f);
        const auto [begin, end] = team.share_of(row_groups_);
        for (std::size_t group = begin; group < end; ++group) {
          own.skipped = field * layout_.size() + 2 * lanes_ * group * group_pairs_;
          Real* modes = keeps_rate ? rate + own.skipped : spaces_[team.rank].modes.data();
          own.rate = modes;
          transform_rows(team, field, group, modes, true);
          kernels_.exponential(own, field, group * group_pairs_, (group + 1) * group_pairs_);
          transform_rows(team, field, group, call.move + own.skipped, false);
        }
        backward_columns(team, field, base, values);
      }
    });
  }

  void run(const TabulatePhi<Real>& call) override {
    share_pairs(kernels_.tabulate, call, call.shape.table_size / (2 * lanes_));
  }
  void run(const ExponentialStage<Real>& call) override {
    share_pairs(kernels_.exponential, call, layout_.pairs());
  }

 private:
  using Plans = std::array<std::shared_ptr<const LinePlan<Real>>, 3>;

  // One thread's.
  struct Space {
    AlignedBuffer<Real> work;
    AlignedBuffer<Real> staging;
    AlignedBuffer<Real> modes;
    AlignedBuffer<Real>
        spare;  // a row of zeros for lanes that have none, and one for their results
  };

  void plan_field(const Grid& grid, int field, bool is_folded) {
    Plans plans;
    auto& waves = layout_.waves.emplace_back();
    bool is_complex = false;
    for (int index = 0; index < 3; ++index) {
      const int axis = layout_.axes[index];
      const LineKind kind = layout_.is_walled[index] ? LineKind::walled
                            : is_complex             ? LineKind::complex
                                                     : LineKind::real;
      is_complex = is_complex || kind == LineKind::real;
      const bool left = axis >= 0 && GridAccess::is_odd(grid, field, 2 * axis);
      const bool right = axis >= 0 && GridAccess::is_odd(grid, field, 2 * axis + 1);
      for (const Plans& other : plans_) {
        if (other[index]->is_flipped == left && other[index]->is_staggered == (left != right))
          plans[index] = other[index];
      }
      if (!plans[index])
        plans[index] = std::make_shared<LinePlan<Real>>(kind, lengths_[index], left, right);
      waves[index] = plans[index]->waves();
      layout_.counts[index] = plans[index]->modes();
    }
    for (double& wave : waves[0]) wave /= is_folded ? lengths_[2] : 1;
    layout_.is_complex = is_complex;
    plans_.push_back(plans);
  }

  void lay_out() {
    const Plans& plans = plans_.front();
    outer_parts_ = plans[0]->kind == LineKind::real ? 2 : 1;
    parts_ = plans[1]->kind == LineKind::real ? 2 : outer_parts_;
    // Distances of an odd number of cache lines spread a column over the cache's sets.
    const std::size_t line = 64 / sizeof(Real);
    const auto spread = [&](std::size_t size) { return (whole(size, line) | 1) * line; };
    pitch_ = whole(lengths_[2], 2 * lanes_) * 2 * lanes_;
    if (pitch_ * sizeof(Real) % 1024 == 0) pitch_ = spread(pitch_);
    plane_ = spread(pitch_ *
                    std::max<std::size_t>(outer_parts_ * lengths_[1], parts_ * layout_.counts[1]));
    planes_ = AlignedBuffer<Real>(plane_ * layout_.counts[0]);

    rows_ = static_cast<std::size_t>(layout_.counts[0]) * layout_.counts[1];
    row_groups_ = whole(rows_, 2 * lanes_ / parts_);
    const std::size_t halves = plans[2]->kind == LineKind::real ? 2 : 1;
    group_pairs_ = halves * layout_.counts[2];
    layout_.lanes = static_cast<int>(lanes_);
    layout_.groups = halves * row_groups_;

    std::size_t work = 0;
    for (const auto& plan : plans) work = std::max(work, plan->fft.work_size());
    gain_ = plans[0]->gain() * (layout_.axes[1] < 0 ? 1 : plans[1]->gain()) * plans[2]->gain();
    for (int thread = 0; thread < threads_; ++thread) {
      spaces_.push_back(
          {AlignedBuffer<Real>(2 * lanes_ * work),
           AlignedBuffer<Real>(2 * lanes_ * std::max<std::size_t>(lengths_[0], pitch_)),
           AlignedBuffer<Real>(2 * lanes_ * group_pairs_), AlignedBuffer<Real>(2 * pitch_)});
    }
  }

  void tabulate_twiddles() {
    const UnitRoots roots(points_);
    twiddles_ = AlignedBuffer<Real>(layout_.size());
    for (std::size_t row = 0; row < rows_; ++row) {
      Real* pair = twiddles_.data() + row / lanes_ * group_pairs_ * 2 * lanes_ + row % lanes_;
      for (std::size_t column = 0; column < group_pairs_; ++column, pair += 2 * lanes_) {
        const Root<Real> root = roots.at<Real>(row * column);
        pair[0] = root.re;
        pair[lanes_] = root.im;
      }
    }
  }

  template <class Call>
  void share_pairs(void (*kernel)(const Call&, std::size_t, std::size_t, std::size_t),
                   const Call& call, std::size_t pairs) const {
    in_team(threads_, [&](const Team& team) {
      const auto [begin, end] = team.share_of(pairs);
      for (int group = 0; group < fields_ / call.shape.block; ++group)
        kernel(call, group, begin, end);
    });
  }

  void to_modes(const Team& team, int field, const Real* values, Real* modes) const {
    forward_columns(team, field, values);
    const auto [begin, end] = team.share_of(row_groups_);
    for (std::size_t group = begin; group < end; ++group)
      transform_rows(team, field, group,
                     modes + field * layout_.size() + 2 * lanes_ * group * group_pairs_, true);
    team.wait();
  }

  void from_modes(const Team& team, int field, const Real* modes, const Real* base,
                  Real* values) const {
    Real* own = const_cast<Real*>(modes) + field * layout_.size();  // they are only read
    const auto [begin, end] = team.share_of(row_groups_);
    for (std::size_t group = begin; group < end; ++group)
      transform_rows(team, field, group, own + 2 * lanes_ * group * group_pairs_, false);
    backward_columns(team, field, base, values);
  }

  void forward_columns(const Team& team, int field, const Real* values) const {
    transform_outer(team, field, const_cast<Real*>(values), nullptr, true);  // they are only read
    team.wait();
    transform_middle(team, field, true);
  }

  void backward_columns(const Team& team, int field, const Real* base, Real* values) const {
    team.wait();
    transform_middle(team, field, false);
    transform_outer(team, field, values, base, false);
    team.wait();
  }

  // Two vectors of real columns, or their modes, from `first`. The parts of a complex mode are
  // neighbouring rows.
  void set_real_modes(LineJob<Real>& job, Real* first, std::ptrdiff_t stride, bool is_split) const {
    job.modes[0] = {first, first + (is_split ? pitch_ : lanes_), stride};
    if (is_split) job.modes[1] = {first + lanes_, first + lanes_ + pitch_, stride};
  }

  // Between the values and the planes.
  void transform_outer(const Team& team, int field, Real* values, const Real* base,
                       bool is_forward) const {
    const Space& space = spaces_[team.rank];
    const LinePlan<Real>& plan = *plans_[field][0];
    const std::size_t strips = whole(lengths_[2], 2 * lanes_);
    const auto stride = static_cast<std::ptrdiff_t>(lengths_[1]) * lengths_[2];
    const auto [begin, end] = team.share_of(lengths_[1] * strips);
    for (std::size_t strip = begin; strip < end; ++strip) {
      const std::size_t row = strip / strips;
      const std::size_t column = strip % strips * 2 * lanes_;
      const std::size_t start = field * points_ + row * lengths_[2] + column;
      const std::size_t width = std::min(2 * lanes_, lengths_[2] - column);
      Real* first = values + start;
      Real* staging = space.staging.data();
      LineJob<Real> job = {
          {first, first + lanes_, stride}, {}, space.work.data(), static_cast<Real>(1 / gain_)};
      set_real_modes(job, planes_.data() + row * outer_parts_ * pitch_ + column, plane_,
                     outer_parts_ == 2);
      if (width == 2 * lanes_) {
        job.base = base == nullptr ? nullptr : base + start;
        (is_forward ? kernels_.forward : kernels_.backward)(plan, job);
        continue;
      }
      job.values = {staging, staging + lanes_, static_cast<std::ptrdiff_t>(2 * lanes_)};
      if (is_forward) {
        std::fill_n(staging, 2 * lanes_ * lengths_[0], Real{0});
        for (int i = 0; i < lengths_[0]; ++i)
          std::copy_n(first + i * stride, width, staging + 2 * lanes_ * i);
        kernels_.forward(plan, job);
        continue;
      }
      kernels_.backward(plan, job);
      for (int i = 0; i < lengths_[0]; ++i) {
        for (std::size_t j = 0; j < width; ++j)
          first[i * stride + j] =
              staging[2 * lanes_ * i + j] + (base == nullptr ? 0 : base[start + i * stride + j]);
      }
    }
  }

  // Within each plane.
  void transform_middle(const Team& team, int field, bool is_forward) const {
    if (layout_.axes[1] < 0) return;
    const std::size_t width = 2 * lanes_ / outer_parts_;
    const auto [begin, end] = team.share_of(layout_.counts[0]);
    for (std::size_t plane = begin; plane < end; ++plane) {
      for (std::size_t column = 0; column < static_cast<std::size_t>(lengths_[2]);
           column += width) {
        Real* first = planes_.data() + plane * plane_ + column;
        LineJob<Real> job = {{first, first + (outer_parts_ == 2 ? pitch_ : lanes_),
                              static_cast<std::ptrdiff_t>(outer_parts_ * pitch_)},
                             {},
                             spaces_[team.rank].work.data()};
        job.modes[0] = job.values;
        if (outer_parts_ == 1) set_real_modes(job, first, parts_ * pitch_, parts_ == 2);
        (is_forward ? kernels_.forward : kernels_.backward)(*plans_[field][1], job);
      }
    }
    team.wait();
  }

  // Between a group of the planes' rows and its modes.
  void transform_rows(const Team& team, int field, std::size_t group, Real* modes,
                      bool is_forward) const {
    const Space& space = spaces_[team.rank];
    Real* rows[32];
    const std::size_t count = 2 * lanes_ / parts_;
    std::size_t row = group * count;
    std::size_t plane = row / layout_.counts[1];
    std::size_t middle = row % layout_.counts[1];
    for (std::size_t lane = 0; lane < count; ++lane, ++row) {
      for (std::size_t part = 0; part < parts_; ++part) {
        rows[part * count + lane] =
            row < rows_ ? planes_.data() + plane * plane_ + (middle * parts_ + part) * pitch_
                        : space.spare.data() + (is_forward ? 0 : pitch_);
      }
      if (++middle == static_cast<std::size_t>(layout_.counts[1]))
        std::tie(plane, middle) = std::pair(plane + 1, 0);
    }
    const auto packed = [&](Real* pairs) {
      return Strided<Real>{pairs, pairs + lanes_, static_cast<std::ptrdiff_t>(2 * lanes_)};
    };
    const LineJob<Real> job = {packed(space.staging.data()),
                               {packed(modes), packed(modes + lanes_ * group_pairs_)},
                               space.work.data()};
    const Real* twiddles = twiddles_.data() == nullptr
                               ? nullptr
                               : twiddles_.data() + 2 * lanes_ * group * group_pairs_;
    if (is_forward) {
      kernels_.to_lanes(rows, lengths_[2], twiddles, job.values.p);
      kernels_.forward(*plans_[field][2], job);
    } else {
      kernels_.backward(*plans_[field][2], job);
      kernels_.from_lanes(job.values.p, lengths_[2], twiddles, rows);
    }
  }

  ModeKernels<Real> kernels_ = best_mode_kernels<Real>();
  std::size_t lanes_;
  std::size_t points_;
  int fields_;
  int threads_;
  int lengths_[3] = {};
  ModeLayout layout_ = {};
  std::vector<Plans> plans_;  // for each field
  double gain_ = 1;
  // One field between the passes: [outer mode][middle point or mode][part][inner point].
  AlignedBuffer<Real> planes_;
  std::size_t outer_parts_ = 1;  // after the outer pass: 2 if complex
  std::size_t parts_ = 1;        // after the middle one
  std::size_t pitch_ = 0;
  std::size_t plane_ = 0;
  std::size_t rows_ = 0;
  std::size_t row_groups_ = 0;
  std::size_t group_pairs_ = 0;  // the modes of one
  AlignedBuffer<Real> twiddles_;
  AlignedBuffer<Real> all_modes_;  // for coupled fields
  std::vector<Space> spaces_;
};

}  // namespace

template <class Real>
std::unique_ptr<ModeSpace<Real>> make_mode_space(const Grid& grid, int fields, int threads) {
  return std::make_unique<HostModes<Real>>(grid, fields, threads);
}

template std::unique_ptr<ModeSpace<float>> make_mode_space(const Grid&, int, int);
template std::unique_ptr<ModeSpace<double>> make_mode_space(const Grid&, int, int);

}  // namespace tase::detail::cpu
