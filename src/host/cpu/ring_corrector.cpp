#include "host/cpu/ring_corrector.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "host/base/recent.hpp"
#include "host/cpu/ring_model.hpp"
#include "host/linear/factorize.hpp"

namespace tase::detail::cpu {
namespace {

// Each field of an array has the model's halo before and after its rows. A step is two passes over
// memory. The first extrapolates a strip of rows and evaluates f on it, and the second solves a
// block and corrects it.
template <class Real>
class RingCorrector final : public Corrector<Real> {
 public:
  RingCorrector(const SolverSetting<Real>& setting, int threads)
      : problem_(setting.problem),
        member_(setting.first_member),
        fields_(problem_.fields),
        radius_(problem_.model()->shape.radius),
        layout_(problem_.grid.points(), kernels_.width, sizeof(Real), radius_),
        threads_(team_size(layout_, threads)),
        halo_(radius_ * layout_.width),
        stride_((layout_.rows + 2) * layout_.width + 2 * halo_),
        strip_rows_(
            std::max<std::size_t>(8, strip_bytes / (fields_ * layout_.width * sizeof(Real)))),
        model_(problem_, kernels_, layout_, stride_, threads_, false),
        strips_(threads_ * fields_ * strip_rows_ * layout_.width),
        carries_(fields_ * layout_.blocks * block_carries()),
        found_(threads_) {}

  std::string name() const override { return "periodic recurrences"; }
  std::size_t array_size() const override { return fields_ * stride_; }

  void load(const Real* values, bool is_increment, Real* array) override {
    for (std::size_t field = 0; field < fields_; ++field, values += layout_.points) {
      for (std::size_t block = 0; block < layout_.blocks; ++block)
        to_rows(layout_, block, values, at(array, field, block));
      for_padding(field, [&](std::size_t first, std::size_t count) {
        std::fill_n(array + first, count, is_increment ? 0 : values[0]);
      });
    }
  }
  void store(const Real* array, Real* values) override {
    for (std::size_t field = 0; field < fields_; ++field) {
      for (std::size_t block = 0; block < layout_.blocks; ++block)
        from_rows(layout_, block, at(array, field, block), values + field * layout_.points);
    }
  }

  void prepare(const Preparation<Real>& preparation) override {
    const Matrix& matrix = Problem<Real>::of_member(preparation.matrices, member_);
    if (matrix_ && &matrix_->stencils() == &matrix.stencils()) return;
    matrix_ = matrix;
    recent_.clear();
  }

  void slope(double time, const Real* state, Real* spare, Real* result) override {
    std::copy_n(state, array_size(), spare);
    std::fill_n(result, array_size(), Real{0});
    wrap_halos(spare);
    const std::size_t rows = end_row(layout_.blocks);
    for (std::size_t row = 0; row < rows; row += strip_rows_)
      add_slope(Team{}, time, row, std::min(strip_rows_, rows - row), spare, result);
    for (std::size_t field = 0; field < fields_; ++field) clear_padding(field, result);
  }

  bool take_step(double time, double shift, const Extrapolation<Real>& sums,
                 const Correction<Real>& correction) override {
    bool factorized = false;
    const Tables& tables = recent_.get(shift, [&] {
      factorized = true;
      return make_tables(try_to_factorize<Real>(*matrix_, {1}, shift), layout_);
    });
    if (tables.empty()) {
      correction.progress->faults |= fault_bad_pivot;
      return factorized;
    }
    std::ranges::fill(found_, CorrectionErrors{});
    in_team(threads_, [&](const Team& team) {
      predict(team, time, tables, sums);
      team.wait();
      for (std::size_t field = team.rank; field < fields_; field += team.size)
        close_ring(field, tables[field], sums);
      team.wait();
      for (std::size_t block = team.first_block(layout_); block < team.end_block(layout_);
           ++block) {
        for (std::size_t field = 0; field < fields_; ++field)
          solve_and_correct(field, block, tables[field], correction, found_[team.rank]);
      }
    });
    for (const CorrectionErrors& found : found_) found_.front().include(found.errors, found.faults);
    found_.front().report(*correction.progress);
    return factorized;
  }

 private:
  using Tables = std::vector<FieldTables<Real>>;  // empty if I - c A is singular

  template <class Value>
  Value* at(Value* array, std::size_t field, std::size_t block) const {
    return array + field * stride_ + halo_ + layout_.first_row(block) * layout_.width;
  }

  // Calls visit(first, count) for the places of a field that hold no point.
  template <class Visit>
  void for_padding(std::size_t field, const Visit& visit) const {
    const std::size_t partial_row = field * stride_ + halo_ + layout_.rows * layout_.width;
    const std::size_t half = layout_.width / 2;
    const std::size_t even = (layout_.extra + 1) / 2;
    visit(field * stride_, halo_);
    visit(partial_row + even, half - even);
    visit(partial_row + half + layout_.extra / 2, half - layout_.extra / 2 + layout_.width + halo_);
  }

  void clear_padding(std::size_t field, Real* array) const {
    for_padding(field, [&](std::size_t first, std::size_t count) {
      std::fill_n(array + first, count, Real{0});
    });
  }

  std::size_t place(std::size_t field, std::size_t row) const {
    return field * stride_ + halo_ + row * layout_.width;
  }
  // Of the blocks before `block`.
  std::size_t end_row(std::size_t block) const {
    return block < layout_.blocks ? layout_.first_row(block)
                                  : layout_.rows + (layout_.extra > 0 ? 1 : 0);
  }
  std::size_t block_carries() const { return 4 * layout_.width; }
  Real* carries(std::size_t field, std::size_t block) const {
    return carries_.data() + (field * layout_.blocks + block) * block_carries();
  }

  void wrap_halos(Real* value) const {
    for (std::size_t field = 0; field < fields_; ++field)
      kernels_.wrap_halo(layout_, radius_, value + place(field, 0),
                         value + place(field, layout_.rows));
  }

  void add_slope(const Team& team, double time, std::size_t row, std::size_t rows,
                 const Real* value, Real* rate) const {
    const std::size_t size = strip_rows_ * layout_.width;
    Real* strip = strips_.data() + team.rank * fields_ * size;
    model_.evaluate(problem_.model()->member(member_), team, {row, rows}, time,
                    value + place(0, row), {strip, size});
    const Real one = 1;
    for (std::size_t field = 0; field < fields_; ++field)
      kernels_.add_scaled(strip + field * size, 0, &one, 1, rows, rate + place(field, row));
  }

  // Leaves rate + f(value) in the rate, and summarises its blocks.
  void predict(const Team& team, double time, const Tables& tables,
               const Extrapolation<Real>& sums) const {
    const auto extrapolate = [&](std::size_t from, std::size_t to) {
      for (std::size_t field = 0; field < fields_ && from < to; ++field)
        kernels_.extrapolate(sums, place(field, from), place(field, to));
    };
    // The rows that are another thread's halo, or wrap around, come first.
    const std::size_t end = end_row(team.end_block(layout_));
    const std::size_t begin = layout_.first_row(team.first_block(layout_));
    std::size_t done = std::min(end, begin + radius_ + 1);
    const std::size_t tail = std::max(done, end - std::min<std::size_t>(end, radius_ + 1));
    extrapolate(begin, done);
    extrapolate(tail, end);
    team.wait();
    if (team.rank == 0) wrap_halos(sums.value);
    team.wait();

    for (std::size_t block = team.first_block(layout_); block < team.end_block(layout_); ++block) {
      for (std::size_t row = end_row(block); row < end_row(block + 1); row += strip_rows_) {
        const std::size_t rows = std::min(strip_rows_, end_row(block + 1) - row);
        const std::size_t needed = std::clamp(row + rows + radius_, done, tail);
        extrapolate(std::exchange(done, needed), needed);
        add_slope(team, time, row, rows, sums.value, sums.rate);
      }
      for (std::size_t field = 0; field < fields_; ++field) {
        if (tables[field].cascade.sweeps == 0) continue;
        kernels_.summarize(tables[field].response(layout_, block).weights.data(), 2,
                           at(sums.rate, field, block), layout_.full_rows(block),
                           carries(field, block));
      }
    }
  }

  // It also solves the partial row, and leaves the padding such that the step does not move it.
  void close_ring(std::size_t field, const FieldTables<Real>& tables,
                  const Extrapolation<Real>& sums) const {
    clear_padding(field, sums.rate);
    if (tables.cascade.sweeps > 0)
      kernels_.close_ring(layout_, tables, carries(field, 0),
                          sums.rate + place(field, layout_.rows));
    for_padding(field, [&](std::size_t first, std::size_t count) {
      std::copy_n(sums.state + first, count, sums.value + first);
    });
  }

  void solve_and_correct(std::size_t field, std::size_t block, const FieldTables<Real>& tables,
                         Correction<Real> correction, CorrectionErrors& found) const {
    Real* rate = at(correction.change, field, block);
    if (tables.cascade.sweeps == 0) {
      correction.shift *= tables.cascade.scale;
    } else {
      kernels_.solve({&tables.cascade, carries(field, block), rate, rate, nullptr,
                      layout_.full_rows(block), nullptr, 0});
    }
    kernels_.correct(correction, place(field, end_row(block)), place(field, end_row(block + 1)),
                     found);
  }

  const Problem<Real>& problem_;
  std::size_t member_;
  std::size_t fields_;
  int radius_;
  Kernels<Real> kernels_ = best_kernels<Real>();
  Layout layout_;
  int threads_;
  std::size_t halo_;
  std::size_t stride_;  // from field to field
  std::size_t strip_rows_;
  RingModel<Real> model_;
  AlignedBuffer<Real> strips_;  // of f, one for each thread
  AlignedBuffer<Real> carries_;
  std::vector<CorrectionErrors> found_;
  std::optional<Matrix> matrix_;
  Recent<Tables> recent_ = Recent<Tables>(recent_step_sizes);
};

}  // namespace

template <class Real>
std::unique_ptr<Corrector<Real>> make_ring_corrector(const SolverSetting<Real>& setting,
                                                     int threads) {
  return std::make_unique<RingCorrector<Real>>(setting, threads);
}

template std::unique_ptr<Corrector<float>> make_ring_corrector(const SolverSetting<float>&, int);
template std::unique_ptr<Corrector<double>> make_ring_corrector(const SolverSetting<double>&, int);

}  // namespace tase::detail::cpu
