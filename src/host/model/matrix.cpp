#include "tase/matrix.hpp"

#include <utility>

#include "host/base/fail.hpp"

namespace tase {

Matrix::Matrix(SparseMatrix entries)
    : value_(std::make_shared<const SparseMatrix>(std::move(entries))) {}

Matrix::Matrix(std::vector<Stencil> stencils)
    : value_(std::make_shared<const Stencils>(std::move(stencils))) {}

const std::vector<Stencil>& Matrix::stencils() const {
  static const Stencils none;
  const auto* own = std::get_if<std::shared_ptr<const Stencils>>(&value_);
  return own != nullptr && *own ? **own : diffusion_ ? *diffusion_ : none;
}

Matrix Matrix::coupled(const std::vector<std::vector<WideStencil>>& rows) {
  Blocks blocks;
  if (rows.empty()) detail::reject("rows: needs one for each field, but has none");
  for (const std::vector<WideStencil>& row : rows) {
    if (row.size() != rows.size())
      detail::reject("rows: each of ", rows.size(), " needs as many stencils, but one has ",
                     row.size());
    blocks.insert(blocks.end(), row.begin(), row.end());
  }
  Matrix matrix = automatic();
  matrix.value_ = std::make_shared<const Blocks>(std::move(blocks));
  return matrix;
}

const std::vector<WideStencil>& Matrix::blocks() const {
  static const Blocks none;
  const auto* own = std::get_if<std::shared_ptr<const Blocks>>(&value_);
  return own != nullptr && *own ? **own : none;
}

void Matrix::scale(double factor) {
  const auto scaled = [&](auto list) {
    for (auto& stencil : list) stencil *= factor;
    return std::make_shared<const decltype(list)>(std::move(list));
  };
  if (diffusion_) diffusion_ = scaled(*diffusion_);
  if (kind() == Kind::stencils) value_ = scaled(stencils());
  if (kind() == Kind::coupled) value_ = scaled(blocks());
  kappa_ *= factor;
}

}  // namespace tase
