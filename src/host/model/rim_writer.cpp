#include "host/model/rim_writer.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "host/base/memory.hpp"
#include "host/equation/derivative.hpp"
#include "host/equation/rim_rates.hpp"
#include "host/model/grid_access.hpp"

namespace tase::detail {
namespace {

std::array<equation::RimAxis, 3> rim_axes(const Grid& grid) {
  const Volume<double> volume = volume_of<double>(grid);
  std::array<equation::RimAxis, 3> axes;
  for (int axis = 0; axis < grid.dimensions(); ++axis)
    axes[axis] = {volume.points[axis], volume.axes[axis].begin, volume.axes[axis].spacing,
                  volume.axes[axis].is_periodic()};
  return axes;
}

// Marks the nodes of `order` that read a leaf for which `is_source` holds.
template <class IsSource>
std::vector<bool> readers_of(const equation::Graph& graph, const std::vector<int>& order,
                             const IsSource& is_source) {
  std::vector<bool> reads(graph.size());
  for (const int index : order) {
    const equation::Node& node = graph[index];
    reads[index] = is_source(node) || std::ranges::any_of(node.arguments, [&](int argument) {
                     return argument >= 0 && reads[argument];
                   });
  }
  return reads;
}

}  // namespace

RimWriter::RimWriter(Rim& rim, const equation::Program& program, const Grid& grid)
    : rim_(rim),
      program_(program),
      grid_(grid),
      source_(equation::discretise_rim(program.rim_equation, program.cell_sizes, rim_axes(grid))),
      graph_(source_->graph),
      rows_(source_->lines.size()) {}

std::array<int, 3> RimWriter::extents_of(int place) const {
  std::array<int, 3> extents = rim_.counts_;
  if (place >= 0) extents[place / 2] = 1;
  return extents;
}

std::array<int, 3> RimWriter::index_of(int place, int element) const {
  std::array<int, 3> index = {};
  split_point(place >= 0 ? face_points_[place][element] : rim_.points[element],
              extents_of(place).data(), index.data());
  return index;
}

// The points at the next distance.
void RimWriter::add_shell() {
  for (int face = 0; face < 6; ++face) {
    const int count = rim_.counts_[face / 2];
    if (rim_.depths_[face] == 0 || shells_ >= count) continue;
    for (int element = 0; element < static_cast<int>(grid_.points()) / count; ++element) {
      std::array<int, 3> index = index_of(face, element);
      index[face / 2] = face % 2 == 0 ? shells_ : count - 1 - shells_;
      const auto point = static_cast<int>(join_point(index.data(), rim_.counts_.data()));
      if (ranks_.try_emplace(point, static_cast<int>(rim_.points.size())).second)
        rim_.points.push_back(point);
    }
  }
  ++shells_;
}

// From the nearest wall of the rim. On a face, those of its own axis do not count.
int RimWriter::distance_of(int place, const std::array<int, 3>& index) const {
  int distance = std::numeric_limits<int>::max();
  for (int face = 0; face < 6; ++face) {
    if (rim_.depths_[face] > 0 && (place < 0 || face / 2 != place / 2))
      distance = std::min(
          distance, face % 2 == 0 ? index[face / 2] : rim_.counts_[face / 2] - 1 - index[face / 2]);
  }
  return distance;
}

// A face with no rim of its own is needed only where it meets one.
void RimWriter::rank_face(int face) {
  std::vector<int> points(grid_.points() / rim_.counts_[face / 2]);
  std::iota(points.begin(), points.end(), 0);
  face_points_[face] = face_ranks_[face] = points;
  if (rim_.depths_[face] > 0) return;
  std::stable_sort(points.begin(), points.end(), [&](int a, int b) {
    return distance_of(face, index_of(face, a)) < distance_of(face, index_of(face, b));
  });
  for (std::size_t rank = 0; rank < points.size(); ++rank)
    face_ranks_[face][points[rank]] = static_cast<int>(rank);
  face_points_[face] = std::move(points);
}

int RimWriter::rank_of(int place, const std::array<int, 3>& index) {
  const auto point = static_cast<int>(join_point(index.data(), extents_of(place).data()));
  if (place >= 0) return face_ranks_[place][point];
  for (const int distance = distance_of(place, index); shells_ <= distance;) add_shell();
  return ranks_.at(point);
}

// Makes the first `count` rows of a line, and returns how many elements of its source they read.
int RimWriter::rows_needed(int line, int count) {
  const equation::Line& own = source_->lines[line];
  Rows& rows = rows_[line];
  while (static_cast<int>(rows.reach.size()) < count) {
    std::array<int, 3> index = index_of(own.to, static_cast<int>(rows.reach.size()));
    const auto [known, is_new] = rows.by_index.try_emplace(index[own.axis]);
    if (is_new) known->second = own.row(index[own.axis]);
    int reach = rows.reach.empty() ? 0 : rows.reach.back();
    for (const auto& [other, weight] : known->second) {
      index[own.axis] = other;
      const int column = rank_of(own.from, index);
      rows.columns.push_back(column);
      rows.weights.push_back(weight);
      reach = std::max(reach, column + 1);
    }
    rows.starts.push_back(static_cast<int>(rows.columns.size()));
    rows.reach.push_back(reach);
  }
  return count == 0 ? 0 : rows.reach[count - 1];
}

// Finds where each array lies and how much of it is needed, and gives it room.
void RimWriter::lay_out(const std::vector<int>& order, const std::vector<int>& rates) {
  using equation::Op;
  arrays_.resize(graph_.size());
  for (const int index : order) {
    const equation::Node& node = graph_[index];
    int& place = arrays_[index].place;
    for (const int argument : node.arguments) {
      if (argument >= 0) place = std::max(place, arrays_[argument].place);
    }
    if (node.op == Op::field || node.op == Op::direction || node.op == Op::table ||
        node.op == Op::position)
      place = static_cast<int>(node.value) - 1;
    if (node.op == Op::inner) place = source_->loops[static_cast<std::size_t>(node.value)].face;
    if (node.op == Op::gather) place = source_->lines[node.index].to;
  }
  for (const int rate : rates) arrays_[rate].count = rim_.own_points_;
  double size = 1;
  for (auto index = order.rbegin(); index != order.rend(); ++index) {
    const equation::Node& node = graph_[*index];
    Array& own = arrays_[*index];
    if (own.place >= 0 && rim_.depths_[own.place] > 0)
      own.count = static_cast<int>(face_points_[own.place].size());
    if (own.place == nowhere) own.count = 1;
    const int read = node.op == Op::gather ? rows_needed(node.index, own.count) : own.count;
    for (const int argument : node.arguments) {
      if (argument >= 0) arrays_[argument].count = std::max(arrays_[argument].count, read);
    }
    own.start = static_cast<int>(std::min<double>(size, std::numeric_limits<int>::max()));
    size += own.count;
  }
  if (size > std::numeric_limits<int>::max())
    reject("grid: its walls would need ", size, " values, and the most is 2e9");
  require_memory(size * sizeof(double), "grid: the values at its walls");
  rim_.work.resize(static_cast<std::size_t>(size));
}

// Writes a leaf that never changes into the work space, and returns whether it is one.
bool RimWriter::fill_in(int node) {
  using equation::Op;
  const equation::Node& leaf = graph_[node];
  const Array& array = arrays_[node];
  if (leaf.op != Op::number && leaf.op != Op::position && leaf.op != Op::table &&
      leaf.op != Op::stand_in)
    return false;
  for (int i = 0; i < array.count; ++i) {
    double& value = rim_.work[array.start + i] = leaf.value;
    if (leaf.op == Op::table)
      value = GridAccess::tables(grid_)[leaf.index * grid_.points() + rim_.points[i]];
    if (leaf.op == Op::position)
      value = source_->axes[leaf.index].first +
              index_of(array.place, i)[leaf.index] * source_->axes[leaf.index].spacing;
  }
  return true;
}

RimStep RimWriter::step_for(int node) {
  using equation::Op;
  const equation::Node& own = graph_[node];
  RimStep step = {own.op == Op::function    ? own.index
                  : own.op == Op::gather    ? RimStep::gather
                  : own.op == Op::field     ? RimStep::field
                  : own.op == Op::direction ? RimStep::direction
                  : own.op == Op::time      ? RimStep::time
                                            : RimStep::parameter,
                  arrays_[node].count,
                  arrays_[node].start,
                  {},
                  {},
                  own.index};
  for (int i = 0; i < 3 && own.arguments[i] >= 0; ++i) {
    step.arguments[i] = arrays_[own.arguments[i]].start;
    step.strides[i] = arrays_[own.arguments[i]].place == nowhere ? 0 : 1;
  }
  if (own.op == Op::parameter) step.detail = program_.slots.at(node);
  if (own.op != Op::gather) return step;
  Rows& rows = rows_[own.index];
  if (rows.first < 0) {
    rows.first = static_cast<int>(rim_.row_starts.size());
    for (const int start : rows.starts)
      rim_.row_starts.push_back(static_cast<int>(rim_.columns.size()) + start);
    rim_.columns.insert(rim_.columns.end(), rows.columns.begin(), rows.columns.end());
    rim_.weights.insert(rim_.weights.end(), rows.weights.begin(), rows.weights.end());
  }
  step.detail = rows.first;
  return step;
}

// The steps that the roots need and that are not yet written, as far as they are wanted.
void RimWriter::emit(const std::vector<int>& roots,
                     const std::function<bool(const equation::Node&)>& is_wanted) {
  const std::vector<int> order = graph_.needed_by(roots);
  const std::vector<bool> must_wait =
      readers_of(graph_, order, [&](const equation::Node& node) { return !is_wanted(node); });
  for (const int index : order) {
    if (must_wait[index] || arrays_[index].is_written) continue;
    if (graph_[index].op == equation::Op::inner) {
      emit_loop(source_->loops[static_cast<std::size_t>(graph_[index].value)]);
    } else if (!fill_in(index)) {
      rim_.steps.push_back(step_for(index));
    }
    arrays_[index].is_written = true;
  }
}

void RimWriter::emit_loop(const equation::NewtonLoop& loop) {
  const auto is_unknown = [&](const equation::Node& node) {
    return node.op == equation::Op::inner && node.value == graph_[loop.unknowns.front()].value;
  };
  const auto copy = [&](const std::vector<int>& sources) {
    for (std::size_t i = 0; i < sources.size(); ++i) {
      const Array& from = arrays_[sources[i]];
      Array& to = arrays_[loop.unknowns[i]];
      rim_.steps.push_back(
          {RimStep::copy, to.count, to.start, {from.start}, {from.place == nowhere ? 0 : 1}, 0});
      to.is_written = true;
    }
  };
  std::vector<int> roots = loop.nexts;
  roots.push_back(loop.is_done);
  const std::vector<int> order = graph_.needed_by(roots);
  roots.insert(roots.end(), loop.guesses.begin(), loop.guesses.end());
  emit(roots, [&](const equation::Node& node) { return !is_unknown(node); });
  copy(loop.guesses);

  const std::size_t head = rim_.steps.size();
  const Array& flag = arrays_[loop.is_done];
  rim_.steps.push_back({RimStep::loop,
                        flag.count,
                        flag.start,
                        {flag.start, static_cast<int>(loop.unknowns.size())},
                        {},
                        0});
  for (const int index : order) {
    if (!arrays_[index].is_written) rim_.steps.push_back(step_for(index));
  }
  copy(loop.nexts);
  rim_.steps[head].detail = static_cast<int>(rim_.steps.size() - head - 1);
}

void RimWriter::write() {
  using equation::Node, equation::Op;
  for (int face = 0; face < 6; ++face) {
    if (!source_->axes[face / 2].is_periodic) rank_face(face);
  }
  while (shells_ < std::ranges::max(rim_.depths_)) add_shell();
  rim_.own_points_ = static_cast<int>(rim_.points.size());

  const std::vector<int>& slopes = source_->rates;
  const std::vector<int> tangents = equation::differentiate(graph_, slopes, [&](const Node& leaf) {
    return leaf.op == Op::field ? graph_.add({Op::direction, leaf.index}) : -1;
  });
  const std::vector<int> time_slopes = equation::differentiate(
      graph_, slopes,
      [&](const Node& leaf) { return leaf.op == Op::time ? graph_.number(1) : -1; });
  std::vector<int> rates = slopes;
  for (const std::vector<int>* more : {&tangents, &time_slopes})
    rates.insert(rates.end(), more->begin(), more->end());
  std::vector<int> solved;
  for (const std::vector<int>& nodes : source_->solved)
    solved.insert(solved.end(), nodes.begin(), nodes.end());
  std::vector<int> all = rates;
  all.insert(all.end(), solved.begin(), solved.end());
  for (const equation::NewtonLoop& loop : source_->loops) {
    all.insert(all.end(), loop.guesses.begin(), loop.guesses.end());
    if (!loop.unknowns.empty()) all.push_back(loop.is_done);
  }
  lay_out(graph_.needed_by(all), rates);

  int section = 0;
  const auto add_section = [&](const std::vector<int>& roots, int barred_uses,
                               bool takes_directions = false) {
    emit(roots, [&](const Node& node) {
      return (node.uses & barred_uses) == 0 && (takes_directions || node.op != Op::direction);
    });
    rim_.sections_[++section] = static_cast<int>(rim_.steps.size());
  };
  solved.insert(solved.end(), slopes.begin(), slopes.end());
  add_section(all, equation::uses_field | equation::uses_time);
  add_section(solved, equation::uses_field);
  add_section(solved, 0);
  add_section(tangents, 0);
  add_section(tangents, 0, true);
  add_section(time_slopes, 0);

  for (const int rate : rates)
    rim_.results.push_back({arrays_[rate].start, arrays_[rate].place == nowhere ? 0 : 1});
  for (int face = 0; face < 6; ++face) {
    for (const int node : source_->solved[face])
      rim_.solved[face].emplace_back(arrays_[node].start, arrays_[node].count);
  }
}

}  // namespace tase::detail
