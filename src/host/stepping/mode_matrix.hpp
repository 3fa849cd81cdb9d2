#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "host/stepping/executor.hpp"

namespace tase::detail {

// The constant A of a batch of members, as a number or a small matrix for each mode.
template <class Real>
class ModeMatrix {
 public:
  ModeMatrix(Executor<Real>& executor, const Grid& grid, int fields, std::size_t members)
      : executor_(executor),
        fields_(fields),
        members_(members),
        points_(grid.points()),
        space_(executor.mode_space(grid, fields, members)) {}

  // The stencils of each member in turn, row by row.
  void set(const std::vector<WideStencil>& blocks) {
    const ModeLayout& layout = space_->layout();
    const ModeShape shape = shape_for(layout, blocks, fields_);
    space_->require_room(shape);
    const std::size_t size = members_ * fields_ * shape.block * shape.table_size;
    if (!symbols_ || size != table_values()) {
      symbols_.reset();
      symbols_ = executor_.template array<Real>(size);
    }
    shape_ = shape;
    find_plain_fields(blocks);
    std::vector<Real> staging(executor_.is_host() ? 0 : size);
    Real* table = executor_.is_host() ? symbols_.get() : staging.data();
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      const auto field = static_cast<int>(i % fields_);
      if (shape.block == 1 && static_cast<int>(i / fields_ % fields_) != field) continue;
      std::fill_n(table, shape.table_size, Real{0});
      tabulate_symbol(layout, shape, field, blocks[i], table);
      table += shape.table_size;
    }
    if (!staging.empty()) executor_.copy(symbols_.get(), staging.data(), size * sizeof(Real));
  }

  // From a list that has one matrix for all members or one each.
  void set(const std::vector<Matrix>& matrices, std::size_t first_member) {
    std::vector<WideStencil> all;
    for (std::size_t member = first_member; member < first_member + members_; ++member) {
      const std::vector<WideStencil> own = blocks_of(Problem<Real>::of_member(matrices, member));
      all.insert(all.end(), own.begin(), own.end());
    }
    set(all);
  }

  // result = T_p f, with the first `solves` of these w_j.
  void stabilize(const double* omega, std::size_t solves, double step, const Real* f,
                 Real* result) const {
    StabilizeModes<Real> call = {shape_, symbols_.get(), nullptr, 0, static_cast<int>(solves), {}};
    for (std::size_t j = 0; j < solves; ++j) call.shifts[j] = static_cast<Real>(omega[j] * step);
    if (plain_fields_.size() < static_cast<std::size_t>(fields_))
      space_->stabilize(call, f, result, plain_fields_);
    for (const auto& [field, rate] : plain_fields_) {
      double factor = 0;
      for (std::size_t j = 0; j < solves; ++j)
        factor += (1 - factor) / (1 - omega[j] * step * rate);
      const std::size_t size = members_ * points_;
      if (factor != 1 || f != result)
        executor_.combine(Combination<Real>{result + field * size, size}.add(
            static_cast<Real>(factor), f + field * size));
    }
  }

  ModeSpace<Real>& space() const { return *space_; }
  const ModeShape& shape() const { return shape_; }
  const Real* symbols() const { return symbols_.get(); }
  // Of the symbols, or any other table.
  std::size_t table_values() const { return members_ * fields_ * shape_.block * shape_.table_size; }

 private:
  // A device transforms all fields or none, and takes members together only if their A is 0.
  void find_plain_fields(const std::vector<WideStencil>& blocks) {
    plain_fields_.clear();
    if (shape_.block > 1 || (members_ > 1 && !std::all_of(blocks.begin(), blocks.end(), is_zero)))
      return;
    for (int field = 0; field < fields_; ++field) {
      const WideStencil& own = blocks[field * (fields_ + 1)];
      if (own.terms().empty()) plain_fields_[field] = own.row_sum();
    }
    if (!executor_.is_host() && plain_fields_.size() < static_cast<std::size_t>(fields_))
      plain_fields_.clear();
  }

  Executor<Real>& executor_;
  int fields_;
  std::size_t members_;
  std::size_t points_;
  PlainFields plain_fields_;
  std::unique_ptr<ModeSpace<Real>> space_;
  ModeShape shape_ = {};
  std::shared_ptr<Real> symbols_;
};

}  // namespace tase::detail
