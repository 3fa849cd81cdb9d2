#include "host/analysis/choose.hpp"

#include <algorithm>
#include <optional>

#include "host/analysis/choose_stencils.hpp"
#include "host/analysis/wave_check.hpp"
#include "host/base/memory.hpp"
#include "host/linear/sampled_jacobian.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/model/stencil_access.hpp"

namespace tase::detail {
namespace {

// The weights of a stencil along one axis, as sum_j w_j j^power / power!.
double moment_of(const WideStencil& stencil, int axis, int power) {
  double sum = 0;
  for (const WideStencil::Term& term : stencil.terms())
    sum += term.weight * std::pow(term.offset[axis], power);
  return sum / (power == 3 ? 6 : power);
}

// Whether five points along each axis hold all that is stiff in it. Advection is not, but
// dispersion is.
bool fits_five_points(const WideStencil& stencil) {
  for (const WideStencil::Term& term : stencil.terms()) {
    const auto [x, y, z] = term.offset;
    const int reach = std::abs(x) + std::abs(y) + std::abs(z);
    if (reach > 2 || reach != std::max({std::abs(x), std::abs(y), std::abs(z)})) return false;
  }
  for (int axis = 0; axis < 3; ++axis) {
    const double third = std::abs(moment_of(stencil, axis, 3));
    if (third > 2 * std::abs(moment_of(stencil, axis, 1)) &&
        third > 0.3 * std::abs(stencil.weight(0)))
      return false;
  }
  return true;
}

// For one that reaches two points along x.
Stencil as_stencil(const WideStencil& wide) {
  const auto even = [&](int offset) { return (wide.weight(offset) + wide.weight(-offset)) / 2; };
  const auto odd = [&](int offset) { return wide.weight(offset) - wide.weight(-offset); };
  return StencilAccess::make(
      {wide.row_sum(), odd(1) + 2 * odd(2), even(1) + 4 * even(2), odd(2), even(2)});
}

// A line is transformed as a plane, whose short side fills the vector lanes. A large prime factor
// leaves them idle, and needs a convolution too.
bool is_slow_to_transform(std::size_t points) {
  std::size_t prime = points;
  for (std::size_t factor = 2; factor * factor <= prime; ++factor) {
    while (prime % factor == 0 && prime > factor) prime /= factor;
  }
  return prime > 43 && points < 16 * prime;
}

class Chooser {
 public:
  Chooser(const Linearization& at, const Request& request)
      : at_(at),
        request_(request),
        record_(record_of(request.method)),
        samples_(at),
        blocks_(constant_part()) {}

  Choice choose() const {
    const std::string obstacle = request_.may_follow_jacobian ? find_obstacle() : "";
    if (!obstacle.empty()) return with_jacobian(obstacle);
    if (record_.family == Family::multistep || (is_automatic() && suits_multistep()))
      return keep_or(for_multistep());
    if (record_.has_solves() && has_five_points()) return keep_or(with_stencils());
    if (record_.has_solves() && !request_.is_adaptive) return for_fixed_steps();
    return keep_or(with_blocks());
  }

 private:
  bool is_automatic() const { return record_.family == Family::automatic; }
  bool takes_mean() const { return is_automatic() || record_.family == Family::multistep; }
  bool is_line() const { return at_.axes == 1; }
  bool follows_now() const {
    return request_.current != nullptr && abilities_of(*request_.current).follows_jacobian();
  }

  // Coupled fields cost more, and so stay apart unless what couples them is stiff.
  Blocks constant_part() const {
    if (at_.fields == 1 || !samples_.can_couple()) return samples_.mean(false);
    Blocks coupled = samples_.mean(true);
    if (samples_.couples_by_differences()) return coupled;
    Blocks apart = samples_.mean(false);
    const double left = request_.step > 0 ? samples_.mismatch(apart, request_.step) : 0;
    return left > 1 && samples_.mismatch(coupled, request_.step) < left / 4 ? coupled : apart;
  }

  bool has_five_points() const {
    return !couples_fields(blocks_, at_.fields) &&
           std::all_of(blocks_.begin(), blocks_.end(), fits_five_points);
  }

  // Whether the mean is exactly one stencil per field, on a line that recurrences serve.
  bool is_ring_of_five_points() const {
    return is_line() && at_.grid.is_periodic() && at_.shape.tables == 0 &&
           !couples_fields(blocks_, at_.fields) && radius_of(blocks_) <= 2;
  }

  bool has_waves() const {
    // A multistep method that they hold back turns them by about 0.7 radians in a step.
    constexpr double turn = 0.45;
    if (!has_waves_)
      has_waves_ =
          detail::has_waves(blocks_, at_.grid, request_.step > 0 ? turn / request_.step : HUGE_VAL);
    return *has_waves_;
  }

  // Its high orders are unstable for waves.
  bool allows_multistep() const {
    return request_.is_adaptive && request_.may_take_multistep && !has_waves();
  }
  // It gains nothing where an exponential is exact.
  bool suits_multistep() const { return allows_multistep() && (at_.shape.timed || !is_exact()); }
  bool is_exact() const {
    return samples_.is_uniform() &&
           samples_.mismatch(blocks_, request_.step > 0 ? request_.step : 1e100) < 1e-6;
  }

  // A narrow band costs little more than transforms, and the Jacobian allows longer steps, unless
  // the mean is very close to it.
  bool has_waves_for_a_band() const {
    const bool is_narrow = at_.fields <= 2 && at_.fields + at_.radius <= 4;
    if (!is_automatic() || !request_.is_adaptive || !is_line() || !is_narrow || !has_waves())
      return false;
    if (request_.step == 0) return !is_exact();
    return samples_.mismatch(blocks_, request_.step) > (follows_now() ? 0.004 : 0.04);
  }

  // Why no constant A will do; empty if one will.
  std::string find_obstacle() const {
    if (record_.family == Family::exponential) return "";
    if (!samples_.has_plain_walls()) return "no transform fits a Robin wall";
    // For TASE-RK with fixed steps, stencils that dominate the Jacobian allow a proof.
    const bool has_proofs = record_.is_tase() && !request_.is_adaptive && has_five_points();
    if (has_proofs) return "";
    if (is_line() && !at_.grid.is_periodic() &&
        (at_.grid.left() == Boundary::wall || takes_mean() || !has_five_points()))
      return "between the walls of a line, its band costs no more than a constant one";
    const bool has_recurrences =
        takes_mean() ? is_ring_of_five_points() && (!is_automatic() || suits_multistep())
                     : has_five_points();
    if (is_line() && !has_recurrences && is_slow_to_transform(at_.grid.points()))
      return "transforms are slow on this number of points";
    if (is_automatic() && at_.shape.timed_walls && !allows_multistep())
      return "the walls move, which would cost an exponential method its order";
    if (has_waves_for_a_band()) return "it has waves, and its band is narrow";
    if (samples_.couples_by_differences() && !samples_.can_couple())
      return "differences couple fields that no matrix per mode can couple";
    // Beyond a line the Jacobian costs far more, and so must gain more.
    if (samples_.contrast(blocks_, request_.step) >
        (is_line() ? 0.3 : 0.5) * (follows_now() ? 0.5 : 1))
      return "the stiffest terms vary over the grid";
    if (request_.step > 0 && (request_.is_adaptive || is_automatic()) && would_limit_step())
      return "terms that vary over the grid would limit the step";
    return "";
  }

  // Where A is stiff, the mismatch levels off with the step, and is harmful from about 1.
  bool would_limit_step() const {
    const bool is_long = request_.span > 1000 * request_.step;
    if (takes_mean() && allows_multistep()) {
      if (follows_now()) return !would_serve_a_multistep_method();
      // Order 4 needs a mismatch m below 1/15. At a slow front, the estimate of a lower order is
      // too small by m / (1 - m).
      return request_.multistep_order <= 3 &&
             samples_.mismatch(blocks_, request_.step) > (is_long ? 0.08 : 0.6);
    }
    if (follows_now())
      return samples_.mismatch(blocks_, request_.step / (is_line() ? 5 : 15)) > 0.8;
    // With many steps to go, a trial of the Jacobian costs little.
    return samples_.mismatch(blocks_, request_.step) > (!is_long         ? 1.5
                                                        : is_automatic() ? 0.3
                                                                         : 0.7);
  }

  // At the step for which it would cost what the Jacobian does. A mismatch that still falls with
  // the step comes from terms that are not stiff there.
  bool would_serve_a_multistep_method() const {
    const double shorter = samples_.mismatch(blocks_, request_.step / (is_line() ? 16 : 4));
    return shorter < 0.05 ||
           (shorter < 0.5 && shorter < 0.4 * samples_.mismatch(blocks_, request_.step));
  }

  Matrix with_diffusion(Matrix matrix) const {
    std::vector<Stencil> stencils(at_.fields);
    for (int field = 0; field < at_.fields; ++field) {
      for (int axis = 0; axis < at_.axes; ++axis) {
        const double second = moment_of(blocks_[field * (at_.fields + 1)], axis, 2);
        stencils[field] += StencilAccess::make({0, 0, std::max(0.0, second), 0, 0}).along(axis);
      }
    }
    return MatrixAccess::with_diffusion(std::move(matrix), std::move(stencils));
  }

  Choice with_jacobian(const std::string& why) const {
    const Matrix matrix = with_diffusion(Matrix::jacobian());
    // A multistep method takes more Jacobians and fewer solves. That pays where solves iterate, and
    // where forcing costs stages their order.
    const bool is_multistep =
        is_automatic() && (!is_line() || at_.shape.timed_walls) && allows_multistep();
    return {is_multistep     ? Method::imex_bdf
            : is_automatic() ? method_for(matrix, false)
                             : request_.method,
            matrix, "the Jacobian, since " + why};
  }

  Choice with_stencils() const {
    // A review that would find the same stencils is spared a pass over all the Jacobian.
    const Matrix* current = request_.current;
    const char* reason = "one stencil per field, from the model's diffusion";
    if (current != nullptr && abilities_of(*current).has_stencils &&
        samples_.contrast(blocks_of(*current), request_.step) < 0.5)
      return {request_.method, *current, reason};
    return {request_.method,
            choose_stencils(FrozenJacobian(at_, Singularities::leave_out), request_.method,
                            request_.is_adaptive ? 0 : request_.step),
            reason};
  }

  Choice with_blocks() const {
    Blocks blocks = blocks_;
    // Each term of A adds to the error of TASE-RK, so it takes only those at a point that are
    // stiff.
    for (WideStencil& stencil : blocks) {
      if (record_.is_tase() && !couples_fields(blocks_, at_.fields) &&
          stencil.row_sum() * request_.step > -1)
        stencil = WideStencil::from_differences(0, stencil.terms());
    }
    // A growing mode would give I - w k A a pole.
    if (record_.has_solves()) blocks = without_growth(std::move(blocks), at_.grid);
    return {is_automatic() ? Method(Method::etdrk4) : request_.method,
            with_diffusion(MatrixAccess::coupled(std::move(blocks))), name_of_mean()};
  }

  Choice for_multistep() const {
    Blocks blocks = without_growth(blocks_, at_.grid);
    if (!is_ring_of_five_points())
      return {Method::imex_bdf, with_diffusion(MatrixAccess::coupled(std::move(blocks))),
              name_of_mean()};
    std::vector<Stencil> stencils(at_.fields);
    for (int field = 0; field < at_.fields; ++field)
      stencils[field] = as_stencil(blocks[field * (at_.fields + 1)]);
    return {Method::imex_bdf, Matrix(std::move(stencils)),
            "the mean of the Jacobian, with one stencil per field"};
  }

  const char* name_of_mean() const {
    return couples_fields(blocks_, at_.fields)
               ? "the mean of the Jacobian, with a matrix for each mode"
               : "the mean of the Jacobian, with a number for each mode";
  }

  // No controller will shorten a step that the rest of the Jacobian makes unstable.
  Choice for_fixed_steps() const {
    const FrozenJacobian frozen(at_, Singularities::leave_out);
    Choice exact = with_blocks();
    if (appears_stable(frozen, exact.matrix, request_.method, request_.step)) return exact;
    if (request_.may_follow_jacobian && !record_.is_tase())
      return with_jacobian("this step is unstable with its mean");
    Choice damped = with_stencils();
    return appears_stable(frozen, damped.matrix, request_.method, request_.step) ? damped : exact;
  }

  // A new A costs tables, and must be clearly closer.
  Choice keep_or(Choice fresh) const {
    const Matrix* current = request_.current;
    if (current == nullptr || current->kind() != fresh.matrix.kind()) return fresh;
    // A multistep method needs no tables, and its order depends on how close A is.
    if (request_.multistep_order > 0 || record_of(fresh.method).family == Family::multistep)
      return fresh;
    const double present = samples_.mismatch(blocks_of(*current), request_.step);
    const bool has_changed = abilities_of(*current).has_stencils &&
                             samples_.contrast(blocks_of(*current), request_.step) >= 0.5;
    if (!has_changed && (present < 0.02 ||
                         samples_.mismatch(blocks_of(fresh.matrix), request_.step) > 0.8 * present))
      fresh.matrix = *current;
    return fresh;
  }

  const Linearization& at_;
  const Request& request_;
  const MethodRecord& record_;
  SampledJacobian samples_;
  Blocks blocks_;
  mutable std::optional<bool> has_waves_;
};

}  // namespace

Choice choose(const Linearization& at, const Request& request) {
  return Chooser(at, request).choose();
}

Method method_for(const Matrix& matrix, bool has_modes) {
  if (abilities_of(matrix).is_renewed && matrix.kappa() == 1) return Method::rodas4p;
  return has_modes ? Method::etdrk4 : Method::ros34pw2;
}

Matrix choose_matrix(const Linearization& at, const Method& method, double step) {
  check_step_size(step);
  return library_call("analysis", [&] { return choose(at, {method, false, step, true}).matrix; });
}

}  // namespace tase::detail
