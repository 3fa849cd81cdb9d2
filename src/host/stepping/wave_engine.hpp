#pragma once

// What runs a WaveProgram for some members. Each back end has one.

#include <array>
#include <climits>
#include <vector>

#include "host/base/aligned_buffer.hpp"
#include "host/model/nonlocal.hpp"
#include "host/stepping/adams_control.hpp"

namespace tase::detail {

// Where an engine keeps each mode of a spectrum: [group of rows][column][real or imaginary][lane].
// A mode's wave is the sum of its row's and its column's. A spectrum is scaled so that the values
// are its plain sum.
struct WaveLayout {
  static constexpr int unused = INT_MIN;  // in a row that only fills up the lanes

  std::size_t lanes;
  std::array<int, 3> points;
  std::vector<std::array<int, 3>> rows;  // in periods along each axis
  std::vector<std::array<int, 3>> columns;

  std::size_t modes() const { return rows.size() * columns.size(); }
  // Calls visit(mode, wave) for each in turn. The wave is null for an unused one.
  template <class Visit>
  void for_modes(const Visit& visit) const {
    std::size_t mode = 0;
    for (std::size_t first = 0; first < rows.size(); first += lanes) {
      for (const std::array<int, 3>& column : columns) {
        for (std::size_t row = first; row < first + lanes; ++row) {
          int wave[3];
          for (int axis = 0; axis < 3; ++axis) {
            wave[axis] = rows[row][axis] + column[axis];
            if (wave[axis] > points[axis] / 2) wave[axis] -= points[axis];
          }
          visit(mode++, rows[row][0] == unused ? nullptr : wave);
        }
      }
    }
  }
};

// A term of a mix. Its symbol's parts are tables, which leave out what the symbol does not vary
// along.
struct TabulatedTerm {
  static constexpr std::ptrdiff_t none = -1;

  int source;
  std::size_t column_step;
  std::size_t group_step;
  std::ptrdiff_t re;  // where they begin among a member's tables; with neither, the symbol is 1
  std::ptrdiff_t im;

  // `tables` has been moved on by the steps to the mode.
  template <bool HasRe, bool HasIm, class V, class Real>
  TASE_INLINE ModePair<V, true> times(const Real* tables, const ModePair<V, true>& x) const {
    V a = {};
    V b = {};
    if constexpr (HasRe) copy_lanes(&a, tables + re, sizeof a);
    if constexpr (HasIm) copy_lanes(&b, tables + im, sizeof b);
    if constexpr (!HasIm) return HasRe ? ModePair<V, true>{a * x.p, a * x.q} : x;
    return HasRe ? ModePair<V, true>{a, b} * x : ModePair<V, true>{-b * x.q, b * x.p};
  }
};

// A program's numbers for some members, on the host.
template <class Real>
struct WaveTables {
  // The terms of mix i are those from starts[i] to starts[i + 1]. The inputs of each level come
  // first, and then the results, the mixes to the basis, and those from it.
  std::vector<TabulatedTerm> terms;
  std::vector<int> starts;
  int first_result = 0;
  std::vector<std::ptrdiff_t> shares;  // for each spectrum of the state; none without a partner
  std::size_t member_values = 0;
  AlignedBuffer<Real> values;  // [member][member_values]
  std::vector<Real> scalars;   // [member][scalar]
};

struct WaveSetting {
  const equation::WaveProgram& program;
  const NonlocalCode& code;
  const Grid& grid;
  std::size_t first_member;
  std::size_t members;
};

template <class Real>
WaveTables<Real> tabulate_waves(const WaveSetting& setting, const WaveLayout& layout);
// Calls store(first mode, count, evaluator) for all modes in blocks. Unused ones have the wave 0.
void evaluate_symbols(
    const WaveSetting& setting, const WaveLayout& layout, std::size_t member,
    const std::vector<int>& nodes,
    const std::function<void(std::size_t, std::size_t, const SymbolEvaluator&)>& store);
// The values of a profile at the grid's points.
std::vector<double> evaluate_profile(const WaveSetting& setting, std::size_t member, int profile);

// The arrays of exp_adams for the members of an engine, where its back end can reach them.
template <class Real>
struct AdamsJob {
  AdamsRules rules;
  AdamsMember* members;
  AdamsScale* scales;                 // [member][field]
  const Tolerance<Real>* tolerances;  // likewise
  Real* arrays;                       // [array][member][field][spectrum]
  std::size_t spectrum;
  std::size_t stride;
  Real* tables;  // [table][member][field][spectrum, or half of one if they are real]
  std::size_t table_stride;
  bool is_complex;

  TASE_INLINE AdamsField<Real> field(std::size_t member, int index, const Real* shares) const {
    const std::size_t place = member * rules.fields + index;
    return {arrays + place * spectrum,
            stride,
            tables + place * (is_complex ? spectrum : spectrum / 2),
            table_stride,
            shares,
            static_cast<Real>(1 / scales[place].unit)};
  }
};

// Arrays of values and of spectra go member by member, and field by field within one.
template <class Real>
class WaveEngine {
 public:
  virtual ~WaveEngine() = default;

  virtual const WaveLayout& layout() const = 0;
  // From one spectrum to the next.
  virtual std::size_t spectrum_size() const = 0;
  // The bytes that it holds itself.
  virtual std::size_t bytes() const = 0;

  // For `count` fields of each member. The inverse may spoil the spectra.
  virtual void forward(const Real* values, Real* spectra, int count) = 0;
  virtual void backward(Real* spectra, Real* values, int count) = 0;
  virtual void evaluate(double time, Real time_rate, const Real* states, Real* results) = 0;

  // Between the state of the members whose round loads, and the fields' spectra in the job's second
  // array. The other way it serves all members.
  virtual void enter_basis(const AdamsJob<Real>& job) = 0;
  virtual void leave_basis(const AdamsJob<Real>& job) = 0;
  // Takes rounds until no member has one.
  virtual void take_steps(const AdamsJob<Real>& job) = 0;
  // All of that in one piece, from the values on the grid and back to them, with any trips that a
  // drift needs. It returns false if it cannot.
  virtual bool take_whole_run(const AdamsJob<Real>& /*job*/, Real* /*values*/) { return false; }
};

}  // namespace tase::detail
