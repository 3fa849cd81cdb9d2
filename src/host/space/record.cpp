#include "host/space/record.hpp"

#include <algorithm>
#include <cmath>

namespace tase::detail::space {
namespace {

// Before this share of the run, a rough state may only be the start's, which diffusion forgets.
constexpr double share_of_start = 0.02;
constexpr double least_share_of_size = 0.01;
constexpr double fewest_steps_between_looks = 8;
constexpr double steps_to_a_radian = 10;
constexpr double most_activity = 1e5;
constexpr std::size_t most_measured_members = 3;

// Of the error terms of central differences.
double constant_of(const Axis& axis) {
  return axis.order == 2 ? 1.0 / 10 : 1.0 / 30;
}

double root_mean_square(const double* values, std::size_t count, std::size_t points) {
  double largest = 0;
  for (std::size_t i = 0; i < count; ++i) largest = std::max(largest, std::abs(values[i]));
  if (!(largest > 1e-290)) return 0;
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i)
    sum += (values[i] * (1 / largest)) * (values[i] * (1 / largest));
  return largest * std::sqrt(sum / static_cast<double>(points));
}

double largest_of(const PerAxis& values) {
  return std::ranges::max(values);
}

}  // namespace

const Snapshot* MemberRecord::at(double time) const {
  for (const Snapshot& snapshot : snapshots) {
    if (snapshot.time == time) return &snapshot;
  }
  return nullptr;
}

Record::Record(const ProblemFile& file, std::size_t count, Keeps keeps)
    : space(file),
      points(points_of(file)),
      members(count),
      keeps_(std::move(keeps)),
      tallies_(count),
      start_time_(file.start_time()) {}

template <class Real>
void Record::see(const Glance& glance, const Real* state) {
  MemberRecord& member = members[glance.member];
  Tally& tally = tallies_[glance.member];
  const std::size_t count = count_of(points);
  const bool is_first = tally.steps < 0;
  const bool is_kept =
      glance.is_stop && std::binary_search(keeps_.times.begin(), keeps_.times.end(), glance.time);
  if (!is_first && !is_kept && glance.steps < tally.steps + fewest_steps_between_looks) return;
  if (is_first) {
    tally = {glance.time, glance.steps, std::vector<double>(space.stated.size()),
             std::vector<double>(space.stated.size())};
    for (std::size_t field = 0; field < space.stated.size() && glance.time == start_time_;
         ++field) {
      const auto [first, parts] = space.stated[field];
      for (std::size_t i = 0; i < parts * space.axes.size(); ++i) {
        const auto axis = static_cast<int>(i / parts);
        if (!space.axes[axis].has_walls && space.axes[axis].order != Axis::exact &&
            jumps_at_seam(points, axis, state + (first + i % parts) * count))
          member.seam = {axis, field};
      }
    }
  }
  const bool counts =
      glance.time > tally.start_time &&
      (glance.is_stop ||
       glance.time - tally.start_time >= share_of_start * (keeps_.times.back() - tally.start_time));
  PerAxis now = {};
  for (std::size_t field = 0; field < space.stated.size(); ++field) {
    const auto [first, parts] = space.stated[field];
    const Texture texture = texture_of(space, points, state + first * count, parts);
    tally.sizes[field] = texture.size;
    tally.largest[field] = std::max(tally.largest[field], texture.size);
    const double size = std::max(texture.size, least_share_of_size * tally.largest[field]);
    for (int axis = 0; axis < space.dimensions() && size > 0 && counts; ++axis) {
      const Axis& kind = space.axes[axis];
      const double tail = texture.tail[axis] / size;
      now[axis] =
          std::max(now[axis], kind.is_spectral ? (space.dealiases ? 30 : 1) * tail
                                               : constant_of(kind) * texture.leading[axis] / size);
      if (is_kept) member.tail[axis] = std::max(member.tail[axis], tail);
      tally.of_rates[axis] = std::max(
          tally.of_rates[axis], constant_of(kind) * texture.beyond[axis] /
                                    (largest_of(texture.curve) + 1e-6 * tally.largest[field]));
    }
  }
  if (largest_of(now) > largest_of(member.at_worst)) member.worst_time = glance.time;
  for (int axis = 0; axis < space.dimensions(); ++axis) {
    member.at_worst[axis] = std::max(member.at_worst[axis], now[axis]);
    if (!space.axes[axis].is_spectral)
      tally.along_steps[axis] += now[axis] * (glance.steps - tally.steps);
  }
  member.at_end = now;
  tally.steps = glance.steps;
  const auto snapshot = [&] {
    return Snapshot{glance.time, {state, state + space.fields * count}, tally.largest};
  };
  if (is_first && keeps_.start) member.start = snapshot();
  if (is_kept && !keeps_.in_doubt && member.at(glance.time) == nullptr)
    member.snapshots.push_back(snapshot());
}

// How many times over the last rates would change a field in the time of the run.
double Record::activity_of(std::size_t member, const RunView& run) const {
  const Tally& tally = tallies_[member];
  const std::vector<double> rates = run.rates_of(member);
  const std::size_t count = count_of(points);
  double activity = 0;
  for (std::size_t field = 0; field < space.stated.size(); ++field) {
    const auto [first, parts] = space.stated[field];
    const double size = std::max(tally.sizes[field], least_share_of_size * tally.largest[field]);
    if (size > 0)
      activity =
          std::max(activity, root_mean_square(&rates[first * count], parts * count, count) / size);
  }
  return activity * (members[member].reached - tally.start_time);
}

// Derivatives that are a little wrong add up over a long run, as a wave's phase does. Rates cost a
// set-up, so in a sweep those of a few members stand for all.
void Record::end(const RunView& run) {
  has_ended = true;
  steps = run.steps;
  double activity = 0;
  for (std::size_t i = 0; i < members.size(); ++i) {
    members[i].is_whole =
        run.outcomes[i].status == Status::ok || run.outcomes[i].status == Status::event;
    members[i].has_broken_down = run.outcomes[i].status == Status::non_finite ||
                                 run.outcomes[i].status == Status::step_too_small;
    members[i].reached = run.outcomes[i].time;
    const bool is_measured =
        i * (most_measured_members - 1) % std::max<std::size_t>(members.size() - 1, 1) <
        most_measured_members - 1;
    if (members[i].is_whole && is_measured &&
        largest_of(tallies_[i].of_rates) * most_activity > doubtful_guess)
      activity = std::max(activity, activity_of(i, run));
  }
  for (std::size_t i = 0; i < members.size(); ++i) {
    MemberRecord& member = members[i];
    const Tally& tally = tallies_[i];
    for (int axis = 0; axis < space.dimensions(); ++axis)
      member.guess[axis] = 3 * member.at_worst[axis] + tally.along_steps[axis] / steps_to_a_radian +
                           activity * tally.of_rates[axis];
    for (std::size_t field = 0; field < tally.sizes.size(); ++field) {
      if (tally.largest[field] > 0)
        member.decay = std::min(member.decay, tally.sizes[field] / tally.largest[field]);
    }
    if (keeps_.in_doubt && member.is_whole && keeps_.in_doubt(i, member))
      member.snapshots.push_back({keeps_.times.back(), run.state_of(i), tally.largest});
  }
}

bool Record::has_whole_member() const {
  return std::ranges::any_of(members, [](const MemberRecord& member) { return member.is_whole; });
}

PerAxis Record::worst(PerAxis MemberRecord::* measure) const {
  PerAxis result = {};
  for (const MemberRecord& member : members) {
    for (int axis = 0; axis < 3 && member.is_whole; ++axis)
      result[axis] = std::max(result[axis], (member.*measure)[axis]);
  }
  return result;
}

double change_by_shift(const Record& record, int axis) {
  const std::size_t count = count_of(record.points);
  const std::size_t inner = count_of({record.points.begin() + axis + 1, record.points.end()});
  double worst = 0;
  for (const MemberRecord& member : record.members) {
    for (const Snapshot& snapshot : member.snapshots) {
      Snapshot shifted = snapshot;
      for (std::size_t i = 0; i < shifted.state.size(); ++i) {
        if (i % count / inner % record.points[axis] > 0)
          shifted.state[i] = snapshot.state[i - inner];
      }
      if (member.is_whole)
        worst = std::max(
            worst, distance(record.space, record.points, shifted, record.points, snapshot, {}));
    }
  }
  return worst;
}

double distance(const Space& space, const Points& points, const Snapshot& own,
                const Points& other_points, const Snapshot& other, const Norm& norm) {
  constexpr int taps = 8;
  constexpr double most_mismatch = 0.2;
  std::vector<double> gaps = resample(space, other.state, other_points, points, taps);
  for (std::size_t i = 0; i < gaps.size(); ++i) gaps[i] -= own.state[i];
  const std::size_t count = count_of(points);
  const std::size_t other_count = count_of(other_points);
  const double largest = std::ranges::max(other.largest);
  double worst = 0;
  for (std::size_t field = 0; field < space.stated.size(); ++field) {
    const auto [first, parts] = space.stated[field];
    const double own_size = root_mean_square(&own.state[first * count], parts * count, count);
    const double other_size =
        root_mean_square(&other.state[first * other_count], parts * other_count, other_count);
    double gap = root_mean_square(&gaps[first * count], parts * count, count);
    // The other grid may hold what lies between these points.
    if (std::abs(own_size - other_size) > most_mismatch * other_size)
      gap = std::max(gap, std::abs(own_size - other_size));
    double size = std::max(other_size, norm.floor * other.largest[field]);
    // A field that is 0 in the PDE holds only errors. Those are tiny beside the others, and two
    // runs disagree on them.
    const bool is_void =
        other.largest[field] < 1e-3 * largest && gap > size &&
        (other.largest[field] < 0.5 * own.largest[field] || other.largest[field] < 1e-13 * largest);
    if (is_void) size = largest;
    if (!norm.margins.empty()) size += norm.margins[first];
    if (gap > 0)
      worst = std::max(
          worst, (norm.weights.empty() ? 1 : norm.weights[first]) * gap / std::max(size, gap / 2));
  }
  return worst;
}

}  // namespace tase::detail::space
