#include "host/driver/step_history.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tase::detail {
namespace {

using Piece = StepHistory::Piece;
using Factors = std::array<double, StepHistory::most_nodes>;

// result = sum_j factors[j] * (values_j - values_0), over the first `count` nodes. The differences
// keep a constant exact.
void combine_changes(const Piece& piece, const Factors& factors, std::size_t count,
                     Values& result) {
  const Values& base = *piece.values[0];
  result.assign(base.size(), 0);
  for (std::size_t j = 1; j < count; ++j) {
    const double* values = piece.values[j]->data();
    const double factor = factors[j];
    for (std::size_t i = 0; i < base.size(); ++i) result[i] += factor * (values[i] - base[i]);
  }
}

// Lagrange's polynomials for the first `count` nodes.
Factors lagrange_factors(const Piece& piece, std::size_t count, double place) {
  Factors factors = {};
  for (std::size_t j = 0; j < count; ++j) {
    factors[j] = 1;
    for (std::size_t other = 0; other < count; ++other) {
      if (other != j)
        factors[j] *= (place - piece.places[other]) / (piece.places[j] - piece.places[other]);
    }
  }
  return factors;
}

// What the last of `count` nodes changes in the middle of the piece, in a weighted maximum norm.
double last_term(const Piece& piece, std::size_t count, const Values& weights, Values& work) {
  const double middle = (piece.begin + piece.end) / 2;
  Factors factors = lagrange_factors(piece, count, middle);
  const Factors before = lagrange_factors(piece, count - 1, middle);
  for (std::size_t j = 0; j < count; ++j) factors[j] -= before[j];
  combine_changes(piece, factors, count, work);
  double largest = 0;
  for (std::size_t i = 0; i < work.size(); ++i)
    largest = std::max(largest, std::abs(work[i]) * weights[i]);
  return largest;
}

}  // namespace

void StepHistory::restart(Moment moment, Values state) {
  nodes_.clear();
  nodes_.push_back({0, std::move(state)});
  start_ = end_ = moment;
  length_ = 0;
}

bool StepHistory::add_step(Moment moment, Values state) {
  const double length = moment.exact.since(end_.exact);
  if (!(length > 0)) return false;
  nodes_.reserve(nodes_.size() + 1);
  if (nodes_.size() >= most_nodes) nodes_.erase(nodes_.begin(), nodes_.end() - (most_nodes - 1));
  for (Node& node : nodes_) node.place -= length_;
  nodes_.push_back({length, std::move(state)});
  start_ = std::exchange(end_, moment);
  length_ = length;
  can_sample_ = true;
  return true;
}

void StepHistory::add_sample(double place, Values state) {
  if (state.empty()) {
    can_sample_ = false;
    return;
  }
  const auto is_before = [&](const Node& node) { return node.place < place; };
  const auto added = nodes_.insert(std::partition_point(nodes_.begin(), nodes_.end(), is_before),
                                   {place, std::move(state)});
  // Readers move forwards, so what lies far behind is dropped, except for the start of the step.
  if (static_cast<std::size_t>(added - nodes_.begin()) > 2 * most_nodes)
    nodes_.erase(nodes_.begin() + (nodes_.front().place == 0 ? 1 : 0));
}

void StepHistory::keep_ends() {
  const auto is_other = [&](const Node& node) { return node.place != 0 && node.place != length_; };
  std::erase_if(nodes_, is_other);
  can_sample_ = true;
}

void StepHistory::cut_at(double place, Values state) {
  end_ = moment_at(place);
  length_ = place;
  while (!nodes_.empty() && nodes_.back().place >= place) nodes_.pop_back();
  nodes_.push_back({place, std::move(state)});
}

Moment StepHistory::moment_at(double place) const {
  if (place >= length_) return end_;
  const Instant exact = start_.exact.after(place);
  return {exact, std::clamp(exact.rounded(), start_.seen, std::max(start_.seen, end_.seen))};
}

const Values& StepHistory::first_state() const {
  return std::ranges::find_if(nodes_, [](const Node& node) { return node.place == 0; })->state;
}

double StepHistory::distance_to_state(double place) const {
  double least = HUGE_VAL;
  for (const Node& node : nodes_) least = std::min(least, std::abs(node.place - place));
  return least;
}

// Fixed steps have no tolerance, so a small share of the piece's own change stands in for it.
Values StepHistory::error_weights(const Piece& piece) const {
  const Values& left = *piece.values[0];
  const Values& right = *piece.values[1];
  std::vector<Tolerance<double>> tolerances = rules_->tolerances;
  if (tolerances.empty()) {
    double change = 1e-290;
    for (std::size_t i = 0; i < left.size(); ++i)
      change = std::max(change, std::abs(right[i] - left[i]));
    tolerances = {{0, 1e-4 * change}};
  }
  Values weights(left.size());
  const std::size_t share = left.size() / tolerances.size();
  for (std::size_t part = 0; part < tolerances.size(); ++part) {
    const double relative = tolerances[part].relative + 64 * rules_->epsilon;
    const double absolute = tolerances[part].absolute;
    for (std::size_t i = part * share; i < (part + 1) * share; ++i)
      weights[i] = 1 / (absolute + relative * std::max(std::abs(left[i]), std::abs(right[i])));
  }
  return weights;
}

Piece StepHistory::piece_at(double place) const {
  if (length_ == 0) return {0, 0, true, 1, {0}, {&last_state()}};
  auto right = std::partition_point(nodes_.begin(), nodes_.end() - 1,
                                    [&](const Node& node) { return node.place <= place; });
  auto left = right - 1;
  Piece piece = {left->place,
                 right->place,
                 false,
                 2,
                 {left->place, right->place},
                 {&left->state, &right->state}};

  // Take the nearest states first. One that is very close to another would magnify their errors.
  const double width = piece.end - piece.begin;
  double lowest = piece.begin;
  double highest = piece.end;
  while (piece.count < most_nodes && (left != nodes_.begin() || right + 1 != nodes_.end())) {
    const bool goes_left =
        right + 1 == nodes_.end() ||
        (left != nodes_.begin() && piece.begin - left[-1].place <= right[1].place - piece.end);
    const Node& node = goes_left ? *--left : *++right;
    double& outermost = goes_left ? lowest : highest;
    if (std::abs(node.place - outermost) < width / 20) continue;
    outermost = piece.places[piece.count] = node.place;
    piece.values[piece.count++] = &node.state;
  }

  // The error of a polynomial is judged by its last two terms, of which one may vanish by chance.
  // The states have errors of their own, so a much divided step is allowed more.
  const double depth = std::log2(length_ / width);
  const double allowed = 1 + depth / 2;
  const std::size_t fewest = rules_->tolerances.empty() ? 5 : 4;
  double least = HUGE_VAL;
  if (piece.count >= fewest) {
    const Values weights = error_weights(piece);
    Values work;
    double term = last_term(piece, piece.count, weights, work);
    for (std::size_t count = piece.count; count >= fewest && least > allowed; --count) {
      const double before = last_term(piece, count - 1, weights, work);
      if (const double error = std::max(term, before / 4); error < least) {
        least = error;
        piece.count = count;
      }
      term = before;
    }
  }
  const double deepest = rules_->tolerances.empty() ? 2.5 : 16;
  piece.is_accurate = least <= allowed || depth > deepest || !can_sample_;
  return piece;
}

void StepHistory::evaluate(const Piece& piece, double place, Values& result) const {
  for (std::size_t j = 0; j < piece.count; ++j) {
    if (piece.places[j] != place) continue;
    result = *piece.values[j];
    return;
  }
  combine_changes(piece, lagrange_factors(piece, piece.count, place), piece.count, result);
  const Values& base = *piece.values[0];
  for (std::size_t i = 0; i < base.size(); ++i)
    result[i] = std::clamp(base[i] + result[i], rules_->bounds.lower, rules_->bounds.upper);
}

}  // namespace tase::detail
