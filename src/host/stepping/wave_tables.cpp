#include <algorithm>
#include <map>

#include "host/stepping/wave_engine.hpp"

namespace tase::detail {

void evaluate_symbols(
    const WaveSetting& setting, const WaveLayout& layout, std::size_t member,
    const std::vector<int>& nodes,
    const std::function<void(std::size_t, std::size_t, const SymbolEvaluator&)>& store) {
  const equation::Graph& graph = setting.program.graph;
  SymbolEvaluator evaluator(
      graph, nodes, graph.uniform_values(setting.code.parameters[setting.first_member + member]),
      setting.code.spacing);
  const double units[] = {2 * M_PI / layout.points[0], 2 * M_PI / layout.points[1],
                          2 * M_PI / layout.points[2]};
  WaveBlock waves;
  layout.for_modes([&](std::size_t mode, const int* wave) {
    for (int axis = 0; axis < 3; ++axis)
      waves.radians[axis][waves.count] = wave == nullptr ? 0 : units[axis] * wave[axis];
    if (++waves.count < BlockEvaluator::block && mode + 1 < layout.modes()) return;
    evaluator.run(waves);
    store(mode + 1 - waves.count, waves.count, evaluator);
    waves.count = 0;
  });
}

std::vector<double> evaluate_profile(const WaveSetting& setting, std::size_t member, int profile) {
  const equation::Graph& graph = setting.program.graph;
  std::vector<double> values(setting.grid.points());
  evaluate_on_grid(graph, setting.program.sources.profiles[profile],
                   graph.uniform_values(setting.code.parameters[setting.first_member + member]),
                   setting.grid, values.data());
  return values;
}

namespace {

// Which of a mode's row and column a table tells apart, as bits.
enum TableExtent { over_nothing, over_columns, over_rows, over_modes };

// Gives each symbol's parts their places among a member's tables.
class TablePlaces {
 public:
  TablePlaces(const equation::Graph& graph, const WaveLayout& layout)
      : graph_(graph), layout_(layout) {}

  TabulatedTerm place(const equation::MixTerm& term) {
    const auto equals = [&](int node, double value) {
      return graph_[node].op == equation::Op::number && graph_[node].value == value;
    };
    const auto [re, im] = term.symbol;
    if (equals(re, 1) && equals(im, 0) && term.source >= 0)
      return {term.source, 0, 0, TabulatedTerm::none, TabulatedTerm::none};
    // Only a table of all modes has the zeros that keep a constant out of the unused rows.
    const int extent = term.source < 0 ? over_modes : extent_of({re, im});
    const std::size_t columns = (extent & over_columns) != 0 ? layout_.columns.size() : 1;
    return {term.source, (extent & over_columns) != 0 ? layout_.lanes : 0,
            (extent & over_rows) != 0 ? layout_.lanes * columns : 0,
            equals(re, 0) && !equals(im, 0) ? TabulatedTerm::none : place(re, extent),
            equals(im, 0) ? TabulatedTerm::none : place(im, extent)};
  }

  std::ptrdiff_t place(int node, int extent) {
    const auto [found, is_new] = starts[extent].emplace(node, size);
    if (is_new) size += static_cast<std::ptrdiff_t>(part_of(extent).modes());
    return found->second;
  }

  // The layout of a table.
  WaveLayout part_of(int extent) const {
    WaveLayout part = layout_;
    if ((extent & over_rows) == 0) part.rows.assign(part.lanes, {});
    if ((extent & over_columns) == 0) part.columns.assign(1, {});
    return part;
  }

  std::map<int, std::ptrdiff_t> starts[over_modes + 1];  // by extent and node
  std::ptrdiff_t size = 0;

 private:
  // On a line, rows and columns share the one axis.
  int extent_of(const std::vector<int>& roots) const {
    int extent = over_nothing;
    for (const int index : graph_.needed_by(roots, equation::Graph::Depth::above_constants)) {
      if (graph_[index].op != equation::Op::wave) continue;
      extent |= graph_.dimensions == 1                             ? over_modes
                : graph_[index].index % 3 == graph_.dimensions - 1 ? over_columns
                                                                   : over_rows;
    }
    return extent;
  }

  const equation::Graph& graph_;
  const WaveLayout& layout_;
};

template <class Real>
void fill_tables(const WaveSetting& setting, const WaveLayout& layout, std::size_t member,
                 const std::map<int, std::ptrdiff_t>& starts, Real* values) {
  std::vector<int> nodes;
  std::vector<Real*> tables;
  for (const auto& [node, start] : starts) {
    nodes.push_back(node);
    tables.push_back(values + start);
  }
  evaluate_symbols(setting, layout, member, nodes,
                   [&](std::size_t first, std::size_t count, const SymbolEvaluator& symbols) {
                     for (std::size_t i = 0; i < tables.size(); ++i)
                       std::copy_n(symbols.result(i), count, tables[i] + first);
                   });
  for (std::size_t row = 0; row < layout.rows.size(); ++row) {
    if (layout.rows[row][0] != WaveLayout::unused) continue;
    const std::size_t first =
        (row - row % layout.lanes) * layout.columns.size() + row % layout.lanes;
    for (Real* table : tables) {
      for (std::size_t column = 0; column < layout.columns.size(); ++column)
        table[first + column * layout.lanes] = 0;
    }
  }
}

}  // namespace

template <class Real>
WaveTables<Real> tabulate_waves(const WaveSetting& setting, const WaveLayout& layout) {
  const equation::WaveProgram& program = setting.program;
  WaveTables<Real> tables;
  TablePlaces places(program.graph, layout);
  std::vector<const std::vector<equation::Mix>*> lists;
  for (const equation::WaveLevel& level : program.levels) {
    lists.push_back(&level.inputs);
    tables.first_result += static_cast<int>(level.inputs.size());
  }
  lists.insert(lists.end(), {&program.results, &program.to_basis, &program.from_basis});
  for (const std::vector<equation::Mix>* list : lists) {
    for (const equation::Mix& mix : *list) {
      tables.starts.push_back(static_cast<int>(tables.terms.size()));
      for (const equation::MixTerm& term : mix) tables.terms.push_back(places.place(term));
    }
  }
  tables.starts.push_back(static_cast<int>(tables.terms.size()));
  for (std::size_t field = 0; field < program.partners.size(); ++field)
    tables.shares.push_back(program.partners[field] < 0
                                ? TabulatedTerm::none
                                : places.place(program.shares[field], over_modes));

  tables.member_values = places.size;
  tables.values = AlignedBuffer<Real>(setting.members * tables.member_values);
  for (std::size_t member = 0; member < setting.members; ++member) {
    const std::vector<double> uniform =
        program.graph.uniform_values(setting.code.parameters[setting.first_member + member]);
    Real* values = tables.values.data() + member * tables.member_values;
    for (int extent = over_nothing; extent <= over_modes; ++extent) {
      if (!places.starts[extent].empty())
        fill_tables(setting, places.part_of(extent), member, places.starts[extent], values);
    }
    for (const int node : program.sources.scalars)
      tables.scalars.push_back(node < 0 ? 0 : static_cast<Real>(uniform[node]));
  }
  return tables;
}

template WaveTables<float> tabulate_waves(const WaveSetting&, const WaveLayout&);
template WaveTables<double> tabulate_waves(const WaveSetting&, const WaveLayout&);

}  // namespace tase::detail
