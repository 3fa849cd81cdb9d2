#pragma once

#include <algorithm>
#include <functional>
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

  // For one field of one member, in modes that others share.
  ModeMatrix(Executor<Real>& executor, std::shared_ptr<ModeSpace<Real>> space)
      : executor_(executor), fields_(1), members_(1), points_(0), space_(std::move(space)) {}

  // The stencils of each member in turn, row by row.
  void set(const std::vector<WideStencil>& blocks) {
    fill(shape_for(space_->layout(), blocks, fields_),
         [&](std::size_t entry) -> const WideStencil& { return blocks[entry]; });
    find_plain_fields(blocks);
  }

  // From symbol(rate, field, waves, re, im). The rates count on from member to member.
  template <class Symbol>
  void set(bool couples, bool is_complex, const Symbol& symbol) {
    plain_fields_.clear();
    fill(shape_for(space_->layout(), couples ? fields_ : 1, is_complex), [&](std::size_t entry) {
      return SymbolFunction([&, entry](const WaveBlock& waves, double* re, double* im) {
        symbol(static_cast<int>(entry) / fields_, static_cast<int>(entry) % fields_, waves, re, im);
      });
    });
  }
  void set(const LinearSymbol& symbol) { set(&symbol); }

  // From a list that has one matrix for all members or one each. `drops_growth` is for
  // LinearSymbol.
  void set(const Problem<Real>& problem, const std::vector<Matrix>& matrices,
           std::size_t first_member, bool drops_growth) {
    const Matrix& first = Problem<Real>::of_member(matrices, first_member);
    if (!abilities_of(first).is_chosen) return set(matrices, first_member);
    std::vector<LinearSymbol> symbols;
    symbols.reserve(members_);
    for (std::size_t member = first_member; member < first_member + members_; ++member)
      symbols.push_back(problem.linear_symbol(
          member, Problem<Real>::of_member(matrices, member).kappa(), drops_growth));
    set(symbols.data());
  }
  void set(const std::vector<Matrix>& matrices, std::size_t first_member) {
    std::vector<WideStencil> all;
    for (std::size_t member = first_member; member < first_member + members_; ++member) {
      const std::vector<WideStencil> own = blocks_of(Problem<Real>::of_member(matrices, member));
      all.insert(all.end(), own.begin(), own.end());
    }
    set(all);
  }

  // result = A f, with room for two sets of modes. The first stage of an exponential step is just a
  // product with one of its tables.
  void multiply(const Real* f, Real* result, Real* work) const {
    Real* product = work + members_ * fields_ * shape_.size;
    ExponentialStage<Real> call = {shape_,  symbols_.get(), {},      0,      work,
                                   nullptr, product,        nullptr, nullptr};
    call.tables[half_phi1] = symbols_.get();
    space_->forward(f, work);
    space_->run(call);
    space_->backward(product, nullptr, result);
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
  // One for each member.
  void set(const LinearSymbol* symbols) {
    const auto any = [&](auto test) {
      return std::any_of(symbols, symbols + members_, std::mem_fn(test));
    };
    set(any(&LinearSymbol::couples), any(&LinearSymbol::is_complex), [&](int rate, auto&&... rest) {
      symbols[rate / fields_].evaluate(rate % fields_, rest...);
    });
  }

  // source(entry) gives what tabulate_symbol takes, for each entry of each member's square.
  template <class Source>
  void fill(const ModeShape& shape, const Source& source) {
    space_->require_room(shape);
    const std::size_t size = members_ * fields_ * shape.block * shape.table_size;
    if (!symbols_ || size != table_values()) {
      symbols_.reset();
      symbols_ = executor_.template array<Real>(size);
    }
    shape_ = shape;
    std::vector<Real> staging(executor_.is_host() ? 0 : size);
    LayoutTurns turns;
    Real* table = executor_.is_host() ? symbols_.get() : staging.data();
    for (std::size_t i = 0; i < members_ * fields_ * fields_; ++i) {
      const auto field = static_cast<int>(i % fields_);
      if (shape.block == 1 && static_cast<int>(i / fields_ % fields_) != field) continue;
      std::fill_n(table, shape.table_size, Real{0});
      if constexpr (std::is_same_v<decltype(source(i)), SymbolFunction>) {
        tabulate_symbol(space_->layout(), shape, field, source(i), table);
      } else {
        if (members_ == 1) turns.clear();  // on a long line they are larger than the table
        tabulate_symbol(space_->layout(), shape, field, source(i), turns, table);
      }
      table += shape.table_size;
    }
    if (!staging.empty()) executor_.copy(symbols_.get(), staging.data(), size * sizeof(Real));
  }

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
  std::shared_ptr<ModeSpace<Real>> space_;
  ModeShape shape_ = {};
  std::shared_ptr<Real> symbols_;
};

}  // namespace tase::detail
