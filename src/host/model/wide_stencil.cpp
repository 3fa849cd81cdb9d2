#include "tase/wide_stencil.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/fail.hpp"
#include "host/model/stencil_access.hpp"

namespace tase {

WideStencil::WideStencil(const Stencil& stencil) {
  std::vector<Term> terms;
  terms.reserve(12);
  for (int axis = 0; axis < 3; ++axis) {
    for (const int offset : {-2, -1, 1, 2}) {
      terms.push_back({{}, stencil.weight(offset, axis)});
      terms.back().offset[axis] = offset;
    }
  }
  *this = from_differences(detail::StencilAccess::differences(stencil)[0], terms);
}

WideStencil WideStencil::from_terms(const std::vector<Term>& terms) {
  long double sum = 0;
  for (const Term& term : terms) sum += term.weight;
  return from_differences(static_cast<double>(sum), terms);
}

WideStencil WideStencil::from_differences(double row_sum, const std::vector<Term>& terms) {
  std::vector<Term> sorted = terms;
  for (const Term& term : sorted) {
    for (const int offset : term.offset) {
      if (std::abs(offset) > 127)
        detail::reject("terms: an offset is ", offset, ", and the most is 127");
    }
  }
  const auto is_before = [](const Term& a, const Term& b) { return a.offset < b.offset; };
  if (!std::ranges::is_sorted(sorted, is_before))
    std::sort(sorted.begin(), sorted.end(), is_before);
  WideStencil stencil;
  stencil.row_sum_ = row_sum;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < sorted.size();) {
    Term sum = {sorted[i].offset, 0};
    for (; i < sorted.size() && sorted[i].offset == sum.offset; ++i) sum.weight += sorted[i].weight;
    if (sum.weight != 0 && sum.offset != std::array<int, 3>{}) sorted[kept++] = sum;
  }
  sorted.resize(kept);
  stencil.terms_ = std::move(sorted);
  return stencil;
}

double WideStencil::weight(int x, int y, int z) const {
  const std::array<int, 3> offset = {x, y, z};
  if (offset != std::array<int, 3>{}) {
    const auto found =
        std::lower_bound(terms_.begin(), terms_.end(), offset,
                         [](const Term& term, const auto& place) { return term.offset < place; });
    return found != terms_.end() && found->offset == offset ? found->weight : 0;
  }
  double centre = row_sum_;
  for (const Term& term : terms_) centre -= term.weight;
  return centre;
}

WideStencil& WideStencil::operator+=(const WideStencil& other) {
  std::vector<Term> all = terms_;
  all.insert(all.end(), other.terms_.begin(), other.terms_.end());
  return *this = from_differences(row_sum_ + other.row_sum_, all);
}

WideStencil& WideStencil::operator*=(double factor) {
  row_sum_ *= factor;
  for (Term& term : terms_) term.weight *= factor;
  if (factor == 0) terms_.clear();
  return *this;
}

WideStencil WideStencil::after(const WideStencil& first) const {
  const auto with_centre = [](const WideStencil& stencil) {
    std::vector<Term> all = stencil.terms_;
    all.push_back({{}, stencil.weight(0)});
    return all;
  };
  std::vector<Term> products;
  for (const Term& a : with_centre(*this)) {
    for (const Term& b : with_centre(first)) {
      products.push_back(
          {{a.offset[0] + b.offset[0], a.offset[1] + b.offset[1], a.offset[2] + b.offset[2]},
           a.weight * b.weight});
    }
  }
  return from_differences(row_sum_ * first.row_sum_, products);
}

void detail::append_blocks(const std::vector<WideStencil>& blocks, std::vector<double>& numbers) {
  for (const WideStencil& stencil : blocks) {
    numbers.insert(numbers.end(), {stencil.row_sum(), static_cast<double>(stencil.terms().size())});
    for (const WideStencil::Term& term : stencil.terms()) {
      numbers.insert(numbers.end(), term.offset.begin(), term.offset.end());
      numbers.push_back(term.weight);
    }
  }
}

std::vector<WideStencil> detail::take_blocks(const double*& numbers, const double* end, int count) {
  std::vector<WideStencil> blocks;
  for (; count > 0 && end - numbers >= 2; --count) {
    const double row_sum = *numbers++;
    const double size = *numbers++;
    if (!(size >= 0 && 4 * size <= static_cast<double>(end - numbers))) break;
    std::vector<WideStencil::Term> terms(static_cast<std::size_t>(size));
    for (WideStencil::Term& term : terms) {
      for (int& offset : term.offset)
        offset = static_cast<int>(std::clamp(*numbers++, -127.0, 127.0));
      term.weight = *numbers++;
    }
    blocks.push_back(WideStencil::from_differences(row_sum, terms));
  }
  return blocks;
}

}  // namespace tase
