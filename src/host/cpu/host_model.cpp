#include "host/cpu/host_model.hpp"

#include <optional>

#include "host/cpu/kernels.hpp"
#include "host/cpu/team.hpp"
#include "host/model/host_rim.hpp"
#include "host/model/host_walls.hpp"
#include "host/model/tile_jacobian.hpp"

namespace tase::detail::cpu {
namespace {

template <class Real>
class HostModel final : public ModelEquations<Real> {
  using ModelEquations<Real>::code_, ModelEquations<Real>::volume_;

 public:
  HostModel(const Problem<Real>& problem, Executor<Real>& executor, std::size_t member, int threads)
      : ModelEquations<Real>(problem, executor, member),
        shape_(code_.shape),
        model_(code_.member(member)),
        tiling_(volume_.points, shape_.axes, shape_.radius,
                tile_bytes / sizeof(Real) / shape_.fields),
        walls_(shape_, model_, volume_of<double>(problem.grid), shape_.radius) {
    for (int thread = 0; thread < threads; ++thread)
      spaces_.emplace_back(shape_, volume_, tiling_.largest(), static_cast<int>(kernels_.width));
    if (shape_.axes == 1) colours_ = colour_taps(code_.taps, shape_.fields);
    if (const Rim* rim = GridAccess::rim(problem.grid)) rim_.emplace(*rim, model_);
  }

  void fed_slope(double time, const Real* state, const Feed<Real>& feed, Real* result) override {
    Combination<Real> sum = {result, this->member_size_};
    for (int j = 0; j < feed.count; ++j) sum.add(feed.factors[j], feed.kept + j * feed.stride);
    add_slope(time, state, 1, sum, nullptr);
  }

  // Each tile is added up while it is in the cache.
  void add_slope(double time, const Real* state, Real factor, Combination<Real> sum,
                 Real* /*spare*/) override {
    // The rim comes first, since the result may replace a term.
    rim_sums_.clear();
    if (rim_) {
      rim_->slope(time, state, [&](std::size_t index, double value) {
        value *= factor;
        for (int j = 0; j < sum.count; ++j) value += sum.factors[j] * sum.terms[j][index];
        rim_sums_.emplace_back(index, static_cast<Real>(value));
      });
    }
    run(code_.loops.slope[kernels_.rows_build], input_at(time, state), false, factor, sum);
    for (const auto& [index, value] : rim_sums_) sum.result[index] = value;
  }

  void tangent(double time, const Real* state, const Real* direction, Real time_rate,
               Real* result) override {
    TileInput<Real> input = input_at(time, state);
    input.direction = direction;
    input.time_rate = time_rate;
    run(code_.loops.tangent, input, true, 1, {result, this->member_size_});
    if (rim_)
      rim_->tangent(time, state, direction, time_rate, [&](std::size_t index, double value) {
        result[index] = static_cast<Real>(value);
      });
  }

  void band(double time, const Real* state, Real* result) override {
    const TileInput<Real> input = input_at(time, state);
    for (std::size_t index = 0; index < tiling_.count(); ++index)
      band_of(tiling_.at(index), input, result);
    const int points = volume_.points[0];
    for (int point = 0; point < points && !volume_.is_periodic(); ++point) {
      if (point == shape_.radius) point = std::max(point, points - shape_.radius);
      if (point < points) fold_ghosts(walls_.rules(), volume_, half_band(shape_), point, result);
    }
    if (rim_) band_of_rim(time, state, result);
  }

 private:
  void band_of_rim(double time, const Real* state, Real* band) {
    const RimView view = GridAccess::rim(this->problem_.grid)->view();
    const int half = half_band(shape_);
    for (int diagonal = 0; diagonal <= 2 * half; ++diagonal) {
      for (int rank = 0; rank < view.own_points; ++rank)
        std::fill_n(band + (diagonal * view.grid_points + view.points[rank]) * view.fields,
                    view.fields, Real{0});
    }
    rim_->entries(time, state, [&](const RimEntry& entry, int point, double value) {
      if (const std::ptrdiff_t place = place_in_band(entry, point, view, half); place >= 0)
        band[place] = static_cast<Real>(value);
    });
  }

  TileInput<Real> input_at(double time, const Real* state) {
    walls_.move_to(time);
    return {state, GridAccess::tables(this->problem_.grid), &walls_.rules(), time};
  }

  void run(TileFunction<Real> loop, const TileInput<Real>& input, bool with_directions, Real factor,
           const Combination<Real>& sum) {
    in_team(static_cast<int>(spaces_.size()), [&](const Team& team) {
      TileSpace<Real>& space = spaces_[team.rank];
      const auto [begin, end] = team.share_of(tiling_.count());
      for (std::size_t index = begin; index < end; ++index) {
        const Patch patch = tiling_.at(index);
        Tile<Real> tile = space.load(patch, input, with_directions);
        // Rows of whole vectors do not run over, and so can go straight to their place.
        const std::size_t unit = shape_.axes == 1 ? kernels_.width : 64 / sizeof(Real);
        const bool is_direct =
            sum.count == 0 && factor == 1 && patch.count[shape_.axes - 1] % unit == 0;
        if (is_direct) {
          tile.result = sum.result + join_point(patch.first, volume_.points);
          tile.result_stride = static_cast<std::ptrdiff_t>(volume_.size());
          tile.slab.result_strides[0] =
              static_cast<std::ptrdiff_t>(volume_.points[1]) * volume_.points[2];
          tile.slab.result_strides[1] = volume_.points[2];
        }
        loop(model_, tile);
        if (!is_direct) copy_out(space, patch, tile, factor, sum);
      }
    });
  }

  void copy_out(const TileSpace<Real>& space, const Patch& patch, const Tile<Real>& tile,
                Real factor, const Combination<Real>& sum) const {
    const Real* terms[max_kept + 2];
    Real factors[max_kept + 2] = {factor};
    std::copy_n(sum.factors, sum.count, factors + 1);
    for (int field = 0; field < shape_.fields; ++field) {
      space.for_rows(patch, 0, [&](std::ptrdiff_t place, const int* index, int length) {
        const std::size_t start = field * volume_.size() + join_point(index, volume_.points);
        terms[0] = tile.result + field * tile.result_stride + place;
        for (int j = 0; j < sum.count; ++j) terms[j + 1] = sum.terms[j] + start;
        kernels_.combine(terms, factors, sum.count + 1, length, sum.result + start);
      });
    }
  }

  void band_of(const Patch& patch, const TileInput<Real>& input, Real* band) {
    const int fields = shape_.fields;
    const auto unknowns = static_cast<std::ptrdiff_t>(this->member_size_);
    const auto width = static_cast<int>(kernels_.width);
    const TileFunction<Real> direct =
        patch.count[0] < width ? nullptr : code_.loops.band[kernels_.rows_build];
    Tile<Real> tile = spaces_.front().load(patch, input, direct == nullptr);
    if (direct != nullptr) {
      tile.result = band + static_cast<std::ptrdiff_t>(patch.first[0]) * fields;
      tile.result_stride = unknowns;
      tile.lanes.rows = patch.count[0] / width;
      direct(model_, tile);
      // A last row overlaps the one before it.
      const int last = patch.count[0] - width;
      tile.values += last;
      tile.result += static_cast<std::ptrdiff_t>(last) * fields;
      tile.lanes.first_row += last;
      tile.lanes.rows = last % width == 0 ? 0 : 1;
      return direct(model_, tile);
    }
    differentiate_tile(
        spaces_.front(), patch, tile, code_.loops.tangent, model_, shape_.radius, code_.taps,
        colours_,
        [&](int rate, std::size_t tap, const int* index, int length, int step, const Real* found) {
          Real* entries = band + static_cast<std::ptrdiff_t>(index[0]) * fields +
                          band_place(half_band(shape_), fields, unknowns, rate,
                                     code_.taps[tap].field, code_.taps[tap].offset);
          for (int i = 0; i < length; i += step) entries[i * fields] = found[i];
        });
  }

  Kernels<Real> kernels_ = best_kernels<Real>();
  const ModelShape& shape_;
  const void* model_;
  Tiling tiling_;
  HostWalls walls_;
  std::vector<TileSpace<Real>> spaces_;  // one for each thread
  std::vector<Colouring> colours_;       // on a line
  std::optional<HostRim<Real>> rim_;
  std::vector<std::pair<std::size_t, Real>> rim_sums_;
};

}  // namespace

template <class Real>
std::unique_ptr<Equations<Real>> make_host_model(const Problem<Real>& problem,
                                                 Executor<Real>& executor, std::size_t member,
                                                 int threads) {
  return std::make_unique<HostModel<Real>>(problem, executor, member, threads);
}

template std::unique_ptr<Equations<float>> make_host_model(const Problem<float>&, Executor<float>&,
                                                           std::size_t, int);
template std::unique_ptr<Equations<double>> make_host_model(const Problem<double>&,
                                                            Executor<double>&, std::size_t, int);

}  // namespace tase::detail::cpu
