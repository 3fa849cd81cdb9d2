#include "host/analysis/choose.hpp"

#include <algorithm>
#include <optional>

#include "host/analysis/choose_stencils.hpp"
#include "host/analysis/wave_check.hpp"
#include "host/base/memory.hpp"
#include "host/equation/program.hpp"
#include "host/linear/sampled_jacobian.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/model/grid_access.hpp"
#include "host/model/stencil_access.hpp"
#include "host/model/stencil_jacobian.hpp"

namespace tase::detail {
namespace {

// Mismatches, as SampledJacobian::mismatch gives them. Terms that A leaves out limit a step from 1.
constexpr double endless_step = 1e100;
constexpr double exact_mismatch = 1e-6;  // below it, A is the Jacobian but for rounding
// Fields are coupled in A if that leaves out no more than this share of what they do apart.
constexpr double coupled_share = 0.25;
// With waves, the mean must be far closer to beat a narrow band. The first is for leaving the band.
constexpr double wave_mismatch[] = {0.004, 0.04};
// Order 4 of a multistep method needs one below 1/15, and at a slow front the estimate of a lower
// order is too small by m / (1 - m). A short run bears more, since a change would not pay.
constexpr double multistep_mismatch_of_long_run = 0.08;
constexpr double multistep_mismatch_of_short_run = 0.6;
// Likewise for a method with stages. One that the user has named keeps its A for longer.
constexpr double stage_mismatch_of_long_run = 0.3;
constexpr double named_mismatch_of_long_run = 0.7;
constexpr double stage_mismatch_of_short_run = 1.5;
constexpr double steps_of_long_run = 1000;
// The mean returns if it would serve at the step for which it costs what the Jacobian does. That
// step is shorter by these factors, on a line and beyond one.
constexpr double jacobian_price_with_stages[] = {5, 15};
constexpr double jacobian_price_of_multistep[] = {16, 4};
constexpr double stage_mismatch_to_return = 0.8;
constexpr double multistep_mismatch_to_return = 0.05;
// Up to the first it returns too, if the shorter step leaves at most the second share of the
// mismatch. That comes from terms that are not stiff there.
constexpr double falling_mismatch_to_return[] = {0.5, 0.4};
// New tables for A pay only above the first mismatch, and if they leave at most the second share.
constexpr double renewed_mismatch[] = {0.02, 0.8};

// Contrasts from which the Jacobian is taken, on a line and beyond one, where it costs far more. It
// is kept down to half of these.
constexpr double jacobian_contrast[] = {0.3, 0.5};
constexpr double renewed_contrast = 0.5;  // from which stencils are chosen again
// So is any A whose decay is this many times the present one, and takes this share within a step.
// It holds the steps so short that no mismatch shows it.
constexpr double faded_ratio = 2;
constexpr double noticeable_decay = 1e-3;

// A multistep method that waves hold back turns them by about 0.7 radians in a step.
constexpr double multistep_turn = 0.45;
// A Chebyshev method is unstable for undamped waves that turn by a radian in a step. It is of too
// low an order for a problem in which they are this share of the stiffness.
constexpr double chebyshev_wave_share = 0.25;
constexpr double radius_margin = 1.1;  // for points and states that no sample has met
// A constant A needs no guard while it could hide errors by at most this factor.
constexpr double unguarded_excess = 8;
// A band is narrow for up to so many fields, and fields plus radius.
constexpr int narrow_fields = 2;
constexpr int narrow_width = 4;
// A third derivative is dispersion if it exceeds this multiple of the drift, and this share of the
// central weight.
constexpr double dispersion_over_drift = 2;
constexpr double dispersion_over_damping = 0.3;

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
    if (third > dispersion_over_drift * std::abs(moment_of(stencil, axis, 1)) &&
        third > dispersion_over_damping * std::abs(stencil.weight(0)))
      return false;
  }
  return true;
}

// The stencil must reach at most two points, and only along x.
Stencil as_stencil(const WideStencil& wide) {
  const auto even = [&](int offset) { return (wide.weight(offset) + wide.weight(-offset)) / 2; };
  const auto odd = [&](int offset) { return wide.weight(offset) - wide.weight(-offset); };
  return StencilAccess::make(
      {wide.row_sum(), odd(1) + 2 * odd(2), even(1) + 4 * even(2), odd(2), even(2)});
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
    if (record_.family == Family::chebyshev) return for_chebyshev();
    Choice choice = by_rules();
    choice.is_exact = request_.step == 0 && is_linear() && !at_.shape.timed &&
                      record_of(choice.method).family == Family::exponential && is_exact();
    if (request_.decide && !choice.is_exact) {
      const Candidate likeliest = candidate_of(choice.method, choice.matrix);
      const Candidate taken = request_.decide(survey(likeliest));
      if (taken != likeliest) choice = for_candidate(taken);
    }
    if (request_.is_adaptive && abilities_of(choice.matrix).is_stencil() &&
        record_of(choice.method).family != Family::chebyshev)
      choice.guarded_step = samples_.step_that_may_hide(blocks_of(choice.matrix), unguarded_excess);
    return choice;
  }

 private:
  Survey survey(Candidate likeliest) const {
    const double radius = radius_margin * samples_.spectral_radius();
    return {likeliest,
            radius,
            couples_fields(blocks_, at_.fields),
            suits_exponential(),
            [this] { return has_waves(); },
            [this, radius] {
              return !samples_.turns_undamped(
                  std::min(1 / request_.step, chebyshev_wave_share * radius));
            },
            [this](double step) { return samples_.mismatch(blocks_, step); }};
  }

  Choice for_candidate(Candidate candidate) const {
    const std::string why = ", since that covers the most time for its work";
    Choice choice = candidate == Candidate::multistep_mean     ? for_multistep()
                    : candidate == Candidate::exponential_mean ? keep_or(with_blocks())
                    : candidate == Candidate::chebyshev        ? for_chebyshev()
                    : candidate == Candidate::multistep_factors
                        ? Choice{Method::imex_bdf, with_diffusion(Matrix::initial_jacobian()),
                                 "a Jacobian that is kept"}
                        : Choice{candidate == Candidate::rodas4p   ? Method::rodas4p
                                 : candidate == Candidate::rodas5p ? Method::rodas5p
                                                                   : Method::imex_bdf,
                                 with_diffusion(Matrix::jacobian()), "the Jacobian"};
    choice.reason += why;
    return choice;
  }

  Choice for_chebyshev() const {
    const Stencil bound =
        StencilAccess::make({-radius_margin * samples_.spectral_radius(), 0, 0, 0, 0});
    return {Method::rkc2, Matrix(std::vector(at_.fields, bound)), "a bound on the Jacobian"};
  }

  // Moving walls would cost it its order.
  bool suits_exponential() const {
    return samples_.has_plain_walls() && has_modes(at_.grid) && !has_moving_walls(at_.shape) &&
           (samples_.can_couple() || !samples_.couples_by_differences());
  }

  Choice by_rules() const {
    const std::string obstacle = request_.may_follow_jacobian ? find_obstacle() : "";
    if (!obstacle.empty()) return with_jacobian(obstacle);
    if (record_.family == Family::multistep || (is_automatic() && suits_multistep()))
      return keep_or(for_multistep());
    if (record_.has_solves() && has_five_points()) return keep_or(with_stencils());
    if (record_.has_solves() && !request_.is_adaptive) return for_fixed_steps();
    return keep_or(with_blocks());
  }

  bool is_automatic() const { return record_.family == Family::automatic; }
  bool takes_mean() const { return is_automatic() || record_.family == Family::multistep; }
  bool is_linear() const {
    return at_.shape.program != nullptr && at_.shape.program->has_constant_jacobian;
  }
  bool is_line() const { return at_.axes == 1; }
  double by_axes(const double (&values)[2]) const { return values[is_line() ? 0 : 1]; }
  bool follows_now() const {
    return request_.current != nullptr && abilities_of(*request_.current).follows_jacobian();
  }

  // Coupled fields cost more, and so stay apart unless what couples them is stiff.
  Blocks constant_part() const {
    if (at_.fields == 1 || !samples_.can_couple()) return samples_.mean(false);
    Blocks coupled = samples_.mean(true);
    const bool may_be_exact = is_linear() && samples_.is_uniform() && !at_.shape.timed &&
                              request_.is_adaptive &&
                              (is_automatic() || record_.family == Family::exponential);
    if (samples_.couples_by_differences() || may_be_exact) return coupled;
    Blocks apart = samples_.mean(false);
    const double left = request_.step > 0 ? samples_.mismatch(apart, request_.step) : 0;
    return left > 1 && samples_.mismatch(coupled, request_.step) < coupled_share * left ? coupled
                                                                                        : apart;
  }

  bool has_five_points() const {
    return !couples_fields(blocks_, at_.fields) && std::ranges::all_of(blocks_, fits_five_points);
  }

  // Whether the mean is exactly one stencil per field, on a line that recurrences serve.
  bool is_ring_of_five_points(const Blocks& blocks) const {
    return is_line() && at_.grid.is_periodic() && at_.shape.tables == 0 &&
           !couples_fields(blocks, at_.fields) && radius_of(blocks) <= 2;
  }

  bool has_waves() const {
    if (!has_waves_)
      has_waves_ =
          detail::has_waves(at_.grid.is_periodic() ? blocks_ : samples_.whole_mean(), at_.grid,
                            request_.step > 0 ? multistep_turn / request_.step : HUGE_VAL);
    return *has_waves_;
  }

  // The high orders of a multistep method are unstable for waves.
  bool allows_multistep() const {
    return request_.is_adaptive && request_.may_take_multistep && !has_waves();
  }
  // An exponential method solves a linear problem in one step if A is its Jacobian.
  bool suits_multistep() const { return allows_multistep() && (at_.shape.timed || !is_exact()); }
  bool is_exact() const {
    return samples_.is_uniform() &&
           samples_.mismatch(blocks_, request_.step > 0 ? request_.step : endless_step) <
               exact_mismatch;
  }

  // A narrow band costs little more than transforms, and the Jacobian allows longer steps, unless
  // the mean is very close to it.
  bool has_waves_for_a_band() const {
    const bool is_narrow = at_.fields <= narrow_fields && at_.fields + at_.radius <= narrow_width;
    if (!is_automatic() || !request_.is_adaptive || !is_line() || !is_narrow || !has_waves())
      return false;
    if (request_.step == 0) return !is_exact();
    return samples_.mismatch(blocks_, request_.step) > wave_mismatch[follows_now() ? 0 : 1];
  }

  // On a line, the band is the rule. Transforms take waves exactly, and beat a wide band.
  bool suits_modes_between_walls() const {
    if (!is_automatic() || !request_.is_adaptive || !suits_exponential()) return false;
    const WorkModel work(at_);
    return has_waves() || work.of_step(Candidate::multistep_jacobian, {}) >
                              work.of_step(Candidate::exponential_mean, {});
  }

  // Why no constant A will do; empty if one will.
  std::string find_obstacle() const {
    if (record_.family == Family::exponential) return "";
    if (!samples_.has_plain_walls())
      return GridAccess::rim(at_.grid) != nullptr ? "no transform fits these walls"
                                                  : "no transform fits a Robin wall";
    // For TASE-RK with fixed steps, stencils that dominate the Jacobian allow a proof.
    const bool has_proofs = record_.is_tase() && !request_.is_adaptive && has_five_points();
    if (has_proofs) return "";
    if (is_line() && !at_.grid.is_periodic() && !suits_modes_between_walls() &&
        (at_.grid.left() == Boundary::wall || takes_mean() || !has_five_points()))
      return "between the walls of a line, its band costs no more than a constant one";
    const bool has_recurrences =
        takes_mean() ? is_ring_of_five_points(blocks_) && (!is_automatic() || suits_multistep())
                     : has_five_points();
    if (is_line() && !has_recurrences && is_slow_to_transform(at_.grid.points()))
      return "transforms are slow on this number of points";
    if (is_automatic() && has_moving_walls(at_.shape) && !allows_multistep())
      return "the walls move, which would cost an exponential method its order";
    if (has_waves_for_a_band()) return "it has waves, and its band is narrow";
    if (samples_.couples_by_differences() && !samples_.can_couple())
      return "differences couple fields that no matrix per mode can couple";
    if (samples_.contrast(blocks_, request_.step) >
        by_axes(jacobian_contrast) / (follows_now() ? 2 : 1))
      return "the stiffest terms vary over the grid";
    if (request_.step > 0 && (request_.is_adaptive || is_automatic()) && would_limit_step())
      return "terms that vary over the grid would limit the step";
    return "";
  }

  // Where A is stiff, the mismatch levels off with the step.
  bool would_limit_step() const {
    const bool is_long = request_.span > steps_of_long_run * request_.step;
    if (takes_mean() && allows_multistep()) {
      if (follows_now()) return !would_serve_a_multistep_method();
      return request_.multistep_order < healthy_multistep_order &&
             samples_.mismatch(blocks_, request_.step) >
                 (is_long ? multistep_mismatch_of_long_run : multistep_mismatch_of_short_run);
    }
    if (follows_now())
      return samples_.mismatch(blocks_, request_.step / by_axes(jacobian_price_with_stages)) >
             stage_mismatch_to_return;
    return samples_.mismatch(blocks_, request_.step) > (!is_long ? stage_mismatch_of_short_run
                                                        : is_automatic()
                                                            ? stage_mismatch_of_long_run
                                                            : named_mismatch_of_long_run);
  }

  bool would_serve_a_multistep_method() const {
    const double shorter =
        samples_.mismatch(blocks_, request_.step / by_axes(jacobian_price_of_multistep));
    return shorter < multistep_mismatch_to_return ||
           (shorter < falling_mismatch_to_return[0] &&
            shorter < falling_mismatch_to_return[1] * samples_.mismatch(blocks_, request_.step));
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
        is_automatic() && (!is_line() || has_moving_walls(at_.shape)) && allows_multistep();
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
        samples_.contrast(blocks_of(*current), request_.step) < renewed_contrast &&
        !has_faded(blocks_of(*current), blocks_))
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
    // The state does not read its sensitivities, so their coupling to it is stable as an explicit
    // term.
    const int own = at_.fields / at_.blocks;
    for (int i = 0; i < at_.fields * at_.fields; ++i) {
      if (i / at_.fields / own != i % at_.fields / own) blocks[i] = WideStencil();
    }
    if (!is_ring_of_five_points(own == 1 && at_.blocks > 1 ? blocks : blocks_))
      return {Method::imex_bdf, with_diffusion(MatrixAccess::coupled(std::move(blocks))),
              name_of_mean(own > 1)};
    std::vector<Stencil> stencils(at_.fields);
    for (int field = 0; field < at_.fields; ++field)
      stencils[field] = as_stencil(blocks[field * (at_.fields + 1)]);
    return {Method::imex_bdf, Matrix(std::move(stencils)),
            "the mean of the Jacobian, with one stencil per field"};
  }

  const char* name_of_mean(bool may_couple = true) const {
    return may_couple && couples_fields(blocks_, at_.fields)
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

  bool has_faded(const Blocks& old, const Blocks& fresh) const {
    for (int field = 0; field < at_.fields; ++field) {
      const auto decay = [&](const Blocks& blocks) {
        return -blocks[field * (at_.fields + 1)].row_sum();
      };
      if (decay(old) * request_.step > noticeable_decay &&
          decay(old) > faded_ratio * std::abs(decay(fresh)))
        return true;
    }
    return false;
  }

  // A new A costs tables, and must be clearly closer.
  Choice keep_or(Choice fresh) const {
    const Matrix* current = request_.current;
    if (current == nullptr || current->kind() != fresh.matrix.kind()) return fresh;
    // A multistep method needs no tables, and its order depends on how close A is.
    if (request_.multistep_order > 0 || record_of(fresh.method).family == Family::multistep)
      return fresh;
    const double present = samples_.mismatch(blocks_of(*current), request_.step);
    const bool has_changed =
        abilities_of(*current).has_stencils &&
        samples_.contrast(blocks_of(*current), request_.step) >= renewed_contrast;
    if (!has_changed && !has_faded(blocks_of(*current), blocks_of(fresh.matrix)) &&
        (present < renewed_mismatch[0] ||
         samples_.mismatch(blocks_of(fresh.matrix), request_.step) > renewed_mismatch[1] * present))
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

double guarded_step_of(const Linearization& at, const Matrix& matrix) {
  return SampledJacobian(at).step_that_may_hide(blocks_of(matrix), unguarded_excess);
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
