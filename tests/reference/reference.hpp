#pragma once

// Plain scalar TASE-RK, straight from the formulas. It shares only the model with the tuned paths.

#include <cstddef>
#include <numeric>
#include <vector>

#include "host/model/grid_access.hpp"
#include "reference/cyclic_lu.hpp"
#include "tase/detail/model_traits.hpp"
#include "tase/matrix.hpp"
#include "tase/method.hpp"

namespace reference {

template <class Real>
class Operator {
 public:
  Operator(std::size_t points, const tase::Matrix& matrix, const std::vector<double>& omega,
           double step)
      : rest_(points), solved_(points) {
    for (const tase::Stencil& stencil : matrix.stencils()) {
      Field& field = fields_.emplace_back();
      for (const double w : omega) {
        std::array<Real, 5> weights = {};
        for (int k = 0; k < 5; ++k) {
          weights[k] = Real(k == 2 ? 1 : 0) - Real(w) * Real(step) * Real(stencil.weight(k - 2));
        }
        field.emplace_back(weights, points);
      }
    }
  }

  // T_p f = f - prod_j (I - S_j) f
  void apply(Real* slope) {
    const std::size_t points = rest_.size();
    for (const Field& field : fields_) {
      for (std::size_t i = 0; i < points; ++i) {
        solved_[i] = rest_[i] = slope[i];
        slope[i] = 0;
      }
      for (const CyclicLu<Real>& factors : field) {
        factors.solve(solved_.data());
        for (std::size_t i = 0; i < points; ++i) {
          slope[i] += solved_[i];
          solved_[i] = rest_[i] -= solved_[i];
        }
      }
      slope += points;
    }
  }

 private:
  using Field = std::vector<CyclicLu<Real>>;

  std::vector<Field> fields_;
  std::vector<Real> rest_;
  std::vector<Real> solved_;
};

template <class Real, class Model>
class Integrator {
 public:
  Integrator(const Model& model, const tase::Grid& grid, const tase::Matrix& matrix,
             const tase::Method& method, double step)
      : model_(model),
        points_(grid.points()),
        geometry_(tase::detail::geometry_of<Real>(grid)),
        tableau_(method.tableau()),
        step_(step),
        operator_(points_, matrix, method.omega(), step),
        stage_(fields * points_),
        padded_(fields * (points_ + 2 * radius)),
        slopes_(tableau_.b.size(), stage_) {}

  void advance(std::vector<Real>& state, double start, long steps) {
    for (long step = 0; step < steps; ++step) {
      for (std::size_t i = 0; i < slopes_.size(); ++i) {
        const std::vector<double>& row = tableau_.a[i];
        stage_ = state;
        add_slopes(row, i, stage_);
        const double node = std::accumulate(row.begin(), row.end(), 0.0);
        evaluate(stage_, start + (static_cast<double>(step) + node) * step_, slopes_[i]);
        operator_.apply(slopes_[i].data());
      }
      add_slopes(tableau_.b, slopes_.size(), state);
    }
  }

  void evaluate(const std::vector<Real>& state, double time, std::vector<Real>& slope) {
    const std::size_t stride = points_ + 2 * radius;
    for (std::size_t field = 0; field < fields; ++field) {
      const Real* values = &state[field * points_];
      Real* padded = &padded_[field * stride];
      std::copy_n(values, points_, padded + radius);
      for (std::size_t k = 0; k != radius; ++k) {
        padded[radius - 1 - k] = values[points_ - 1 - k % points_];
        padded[radius + points_ + k] = values[k % points_];
      }
    }
    for (std::size_t i = 0; i < points_; ++i) {
      const tase::detail::Site<Real, tase::detail::StridedValues<Real>> site = {
          {&padded_[radius + i], static_cast<std::ptrdiff_t>(stride), 1},
          geometry_,
          static_cast<double>(i),
          time};
      Real values[fields];
      tase::detail::evaluate(model_, site, values);
      for (std::size_t field = 0; field < fields; ++field)
        slope[field * points_ + i] = values[field];
    }
  }

 private:
  static constexpr std::size_t fields = tase::detail::ModelTraits<Model>::fields;
  static constexpr std::size_t radius = tase::detail::ModelTraits<Model>::radius;

  void add_slopes(const std::vector<double>& weights, std::size_t count,
                  std::vector<Real>& result) const {
    for (std::size_t j = 0; j < count; ++j) {
      if (weights[j] == 0) continue;
      const auto factor = static_cast<Real>(step_ * weights[j]);
      for (std::size_t i = 0; i < result.size(); ++i) result[i] += factor * slopes_[j][i];
    }
  }

  Model model_;
  std::size_t points_;
  tase::detail::Geometry<Real> geometry_;
  tase::Tableau tableau_;
  double step_;
  Operator<Real> operator_;
  std::vector<Real> stage_;
  std::vector<Real> padded_;
  std::vector<std::vector<Real>> slopes_;
};

}  // namespace reference
