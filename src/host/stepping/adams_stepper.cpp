#include "host/stepping/adams_stepper.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "host/base/fail.hpp"
#include "host/stepping/executor_stepper.hpp"
#include "host/stepping/wave_engine.hpp"

namespace tase::detail {
namespace {

// On a grid of this many points, the highest order is what fits so many state vectors.
constexpr std::size_t fewest_points_to_save = 32768;
constexpr double affordable_vectors = 12.6;
constexpr int lowest_highest_order = 3;
// Where the linear part is not all in the diagonal, its growth is not known.
constexpr double drift_of_coupled_step = 0.1;

std::size_t numbers_of_member(int fields) {
  return AdamsHistory::saved_numbers + std::size_t{3} * fields;
}

// Calls visit(number) for each, which may change it.
template <class Visit>
void for_numbers(AdamsHistory& history, AdamsScale* scales, int fields, const Visit& visit) {
  for (double* number : {&history.origin, &history.elapsed, &history.spacing, &history.wanted,
                         &history.contraction, &history.drift})
    visit(*number);
  for (int* count :
       {&history.order, &history.tables, &history.has_tables, &history.since_change,
        &history.since_order, &history.rejections, &history.is_starting, &history.patience}) {
    double number = *count;
    visit(number);
    *count = std::abs(number) <= 1e6 ? static_cast<int>(number) : -1;
  }
  for (int field = 0; field < fields; ++field) {
    for (double* number : {&scales[field].unit, &scales[field].largest, &scales[field].latest})
      visit(*number);
  }
}

// The state and the differences, of which the highest is not yet known at the start.
int saved_arrays(const AdamsHistory& history) {
  return history.order == 0 ? 0 : history.order + 2;
}

// Members that one engine serves: one on the host, and all on a device.
template <class Real>
class AdamsGroup {
 public:
  AdamsGroup(const Problem<Real>& problem, const equation::WaveProgram& program,
             Executor<Real>& executor, std::size_t first, std::size_t count)
      : problem_(problem),
        executor_(executor),
        setting_{program, *problem.nonlocal()->code, problem.grid, first, count},
        engine_(executor.wave_engine(setting_)),
        members_(count),
        scales_(count * problem.fields) {
    const equation::Graph& graph = program.graph;
    job_.is_complex = std::ranges::any_of(program.diagonal, [&](auto symbol) {
      return graph[symbol.im].op != equation::Op::number || graph[symbol.im].value != 0;
    });
    job_.rules.fields = problem.fields;
    job_.rules.highest_order = highest_order();
    job_.spectrum = engine_->spectrum_size();
    // An odd number of cache lines keeps the arrays out of each other's sets.
    const auto spread = [](std::size_t size) { return (size + 31) / 32 * 32 + 320 / sizeof(Real); };
    job_.stride = spread(scales_.size() * job_.spectrum);
    job_.table_stride = spread(scales_.size() * job_.spectrum / (job_.is_complex ? 1 : 2));
    const std::size_t arrays = (job_.rules.highest_order + 3) * job_.stride;
    const std::size_t size = arrays + (job_.rules.highest_order + 2) * job_.table_stride;
    executor.require_room(
        static_cast<double>(size) * sizeof(Real) * static_cast<double>(problem.members) /
            static_cast<double>(count),
        concat("grid: ", problem.grid.points(), " points in ", problem.members, " member(s)"));
    arrays_ = executor.template array<Real>(size);
    job_.arrays = arrays_.get();
    job_.tables = job_.arrays + arrays;
    tabulate_diagonal();
    if (executor.is_host()) return;
    device_members_ = executor.template array<AdamsMember>(count);
    device_scales_ = executor.template array<AdamsScale>(scales_.size());
    values_ = executor.template array<Real>(count * problem.member_size());
  }

  int order(std::size_t member) const { return members_[member].history.order; }

  // `host_states` are those of all members, and are read only of those that start afresh.
  template <class HostStates>
  void meet(Run& run, const HostStates& host_states) {
    for (std::size_t i = 0; i < members_.size(); ++i) {
      AdamsMember& member = members_[i];
      Progress& progress = member.progress = run.progress[setting_.first_member + i];
      const Controller& own = progress.controller;
      member.round.loads = 0;
      if (progress.running == 0 || own.elapsed >= progress.goal ||
          (member.history.order > 0 && own.step != 0 && own.origin == member.history.origin &&
           own.elapsed == member.history.elapsed))
        continue;
      member.history = {};
      member.round.loads = 1;
      measure(host_states() + (setting_.first_member + i) * problem_.member_size(), i,
              run.progress[setting_.first_member + i]);
    }
  }

  void run(Real* states, Run& run, AdamsRules rules, const Tolerance<Real>* tolerances) {
    states += setting_.first_member * problem_.member_size();
    Real* values = executor_.is_host() ? states : values_.get();
    rules.highest_order = job_.rules.highest_order;
    job_.rules = rules;
    job_.tolerances = tolerances + setting_.first_member * problem_.fields;
    job_.members = executor_.is_host() ? members_.data() : device_members_.get();
    job_.scales = executor_.is_host() ? scales_.data() : device_scales_.get();
    const auto any = [&](const auto& test) { return std::ranges::any_of(members_, test); };
    const auto loads = [](const AdamsMember& member) { return member.round.loads != 0; };
    if (values != states && any(loads)) executor_.send(values, states, bytes_of(members_.size()));
    try {
      do {
        exchange(true);
        if (!engine_->take_whole_run(job_, values)) take_steps(values, any(loads));
        exchange(false);
        for (AdamsMember& member : members_) {
          member.round.loads = is_drifting(member) ? 1 : 0;
          if (member.round.loads != 0) member.history.drift = 0;
        }
      } while (any(loads));
      for (std::size_t i = 0; i < members_.size(); ++i)
        run.progress[setting_.first_member + i] = members_[i].progress;
      if (values != states) deliver(run, [&] { store(states); });
    } catch (...) {
      for (AdamsMember& member : members_) member.history = {};
      throw;
    }
  }

  // A history holds every wave's mode in the grid's order, so it opens in any layout.
  void get_history(History<Real>& history) {
    for (std::size_t i = 0; i < members_.size(); ++i) {
      AdamsHistory own = members_[i].history;
      own.has_tables = 0;
      for_numbers(own, &scales_[i * problem_.fields], problem_.fields,
                  [&](double number) { history.numbers.push_back(number); });
      for (int array = 0; array < saved_arrays(own); ++array) {
        for (int field = 0; field < problem_.fields; ++field) {
          const std::vector<Real> modes =
              executor_.download(saved_spectrum(i, array, field), job_.spectrum);
          Real* waves = history.add_values(2 * problem_.grid.points());
          for (const int sign : {-1, 1}) {
            for_places(sign, [&](std::size_t mode, std::size_t wave) {
              waves[wave] = modes[mode];
              waves[wave + 1] = static_cast<Real>(sign) * modes[mode + engine_->layout().lanes];
            });
          }
        }
      }
    }
  }

  void set_history(const double*& numbers, const Real*& values) {
    std::vector<Real> modes(job_.spectrum);
    for (std::size_t i = 0; i < members_.size(); ++i) {
      AdamsHistory own;
      members_[i].history = {};
      for_numbers(own, &scales_[i * problem_.fields], problem_.fields,
                  [&](double& number) { number = *numbers++; });
      const int arrays = saved_arrays(own);
      own.order = std::min(own.order, job_.rules.highest_order);
      own.tables = std::min(own.tables, job_.rules.highest_order + 1);
      for (int array = 0; array < arrays; ++array) {
        for (int field = 0; field < problem_.fields;
             ++field, values += 2 * problem_.grid.points()) {
          if (array >= saved_arrays(own)) continue;
          for_places(1, [&](std::size_t mode, std::size_t wave) {
            modes[mode] = values[wave];
            modes[mode + engine_->layout().lanes] = values[wave + 1];
          });
          executor_.copy(saved_spectrum(i, array, field), modes.data(),
                         modes.size() * sizeof(Real));
        }
      }
      members_[i].history = own;
    }
  }

 private:
  static bool is_drifting(const AdamsMember& member) {
    return member.progress.running != 0 && AdamsControl<Real>::needs_trip(member.history);
  }
  void take_steps(Real* values, bool loads) {
    if (loads) {
      engine_->forward(values, job_.arrays + job_.stride, problem_.fields);
      engine_->enter_basis(job_);
    }
    engine_->take_steps(job_);
    if (executor_.is_host() && members_.front().progress.steps == 0 &&
        !is_drifting(members_.front()))
      return;
    engine_->leave_basis(job_);
    engine_->backward(job_.arrays + job_.stride, values, problem_.fields);
  }
  std::size_t bytes_of(std::size_t members) const {
    return members * problem_.member_size() * sizeof(Real);
  }

  int highest_order() const {
    if (problem_.grid.points() < fewest_points_to_save) return highest_adams_order;
    const double table = job_.is_complex ? 1 : 0.5;
    const double fixed =
        static_cast<double>(engine_->bytes()) / static_cast<double>(bytes_of(members_.size())) + 3 +
        2 * table;
    return std::clamp(static_cast<int>((affordable_vectors - fixed) / (1 + table)),
                      lowest_highest_order, highest_adams_order);
  }

  void tabulate_diagonal() {
    const equation::WaveProgram& program = setting_.program;
    std::vector<int> nodes;
    for (const equation::ComplexNode symbol : program.diagonal)
      nodes.insert(nodes.end(), {symbol.re, symbol.im});
    const bool is_coupled = std::ranges::any_of(
        program.results, [&](const equation::Mix& mix) { return program.reads_state(mix); });
    const std::size_t lanes = engine_->layout().lanes;
    const std::size_t size = job_.spectrum / (job_.is_complex ? 1 : 2);
    std::vector<Real> staging(executor_.is_host() ? 0 : scales_.size() * size);
    for (std::size_t i = 0; i < members_.size(); ++i) {
      AdamsMember& member = members_[i];
      member.step_drift = is_coupled ? drift_of_coupled_step : 0;
      Real* tables = (staging.empty() ? job_.tables : staging.data()) + i * problem_.fields * size;
      evaluate_symbols(setting_, engine_->layout(), i, nodes,
                       [&](std::size_t first, std::size_t count, const SymbolEvaluator& symbols) {
                         for (int field = 0; field < problem_.fields; ++field) {
                           const double* re = symbols.result(std::size_t{2} * field);
                           const double* im = symbols.result(2 * field + 1);
                           member.growth =
                               std::max(member.growth, *std::max_element(re, re + count));
                           Real* table = tables + field * size + (job_.is_complex ? 2 : 1) * first;
                           if (!job_.is_complex) std::copy_n(re, count, table);
                           for (std::size_t j = 0; j < count && job_.is_complex; j += lanes) {
                             std::copy_n(re + j, lanes, table + 2 * j);
                             std::copy_n(im + j, lanes, table + 2 * j + lanes);
                           }
                         }
                       });
    }
    if (!staging.empty())
      executor_.copy(job_.tables, staging.data(), staging.size() * sizeof(Real));
  }

  // Gives each field a first unit. One that is 0 takes the largest of the others.
  void measure(const Real* state, std::size_t member, Progress& progress) {
    AdamsScale* scales = &scales_[member * problem_.fields];
    const std::size_t points = problem_.grid.points();
    double all = 0;
    for (int field = 0; field < problem_.fields; ++field) {
      Real largest = 0;
      for (std::size_t i = field * points; i < (field + 1) * points; ++i) {
        if (std::abs(state[i]) <= largest) continue;
        largest = std::abs(state[i]);
        if (!std::isfinite(largest))
          progress.bad_input = std::min<unsigned long long>(progress.bad_input, i);
      }
      scales[field] = {largest};
      all = std::max<double>(all, largest);
    }
    for (int field = 0; field < problem_.fields; ++field) {
      if (!(scales[field].unit >= std::numeric_limits<Real>::min()))
        scales[field].unit = all >= std::numeric_limits<Real>::min() ? all : 1;
    }
  }

  void exchange(bool is_to_device) {
    if (executor_.is_host()) return;
    const auto send = [&](auto& host, auto* device) {
      auto* own = host.data();
      executor_.send(is_to_device ? device : own, is_to_device ? own : device,
                     host.size() * sizeof *own);
    };
    send(members_, job_.members);
    send(scales_, job_.scales);
    if (!is_to_device) executor_.wait();
  }

  // A member that has taken no step keeps its state to the bit.
  void store(Real* states) {
    const auto has_moved = [](const AdamsMember& member) { return member.progress.steps > 0; };
    for (auto first = members_.begin();
         (first = std::find_if(first, members_.end(), has_moved)) != members_.end();) {
      const std::size_t start = (first - members_.begin()) * problem_.member_size();
      const auto end = std::find_if_not(first, members_.end(), has_moved);
      executor_.send(states + start, values_.get() + start, bytes_of(end - first));
      first = end;
    }
    executor_.wait();
  }

  Real* saved_spectrum(std::size_t member, int array, int field) const {
    return job_.arrays + (array == 0 ? 0 : array + 1) * job_.stride +
           (member * problem_.fields + field) * job_.spectrum;
  }

  // Calls visit(place in a spectrum, place among all waves) for each mode, or for its mirror image.
  template <class Visit>
  void for_places(int sign, const Visit& visit) const {
    const WaveLayout& layout = engine_->layout();
    layout.for_modes([&](std::size_t mode, const int* wave) {
      if (wave == nullptr) return;
      std::size_t place = 0;
      for (int axis = 0; axis < 3; ++axis)
        place = place * layout.points[axis] +
                (sign * wave[axis] + layout.points[axis]) % layout.points[axis];
      visit(2 * mode - mode % layout.lanes, 2 * place);
    });
  }

  const Problem<Real>& problem_;
  Executor<Real>& executor_;
  WaveSetting setting_;
  std::unique_ptr<WaveEngine<Real>> engine_;
  std::vector<AdamsMember> members_;
  std::vector<AdamsScale> scales_;
  AdamsJob<Real> job_ = {};
  std::shared_ptr<Real> arrays_;
  // Only a device has these.
  std::shared_ptr<AdamsMember> device_members_;
  std::shared_ptr<AdamsScale> device_scales_;
  std::shared_ptr<Real> values_;
};

template <class Real>
class AdamsStepper final : public ExecutorStepper<Real> {
  using ExecutorStepper<Real>::problem_, ExecutorStepper<Real>::executor_;

 public:
  AdamsStepper(const Problem<Real>& problem, const Options& options,
               std::shared_ptr<Executor<Real>> executor)
      : ExecutorStepper<Real>(problem, std::move(executor)),
        options_(options),
        program_(problem.nonlocal()->code->waves),
        group_members_(executor_->is_host() ? 1 : problem.members) {
    equation::take_diagonal(program_);
    std::vector<int> partners = program_.partners;
    partners.insert(partners.end(), problem.partners.begin(), problem.partners.end());
    partners.resize(std::size_t{2} * problem.fields, -1);
    partners_ = executor_->upload(partners);
    groups_.resize(problem.members / group_members_);
    executor_->for_members(groups_.size(), [&](std::size_t i) {
      groups_[i] =
          std::make_unique<AdamsGroup<Real>>(problem, program_, *executor_, i, group_members_);
    });
  }

  void prepare(const Preparation<Real>& /*step*/) override {}
  std::string solver_name() const override { return "Fourier transforms"; }
  int rung_stride() const override { return 1; }
  bool follows_sizes() const override { return true; }
  int multistep_order(std::size_t member) const override {
    return groups_[member / group_members_]->order(member % group_members_);
  }

  History<Real> history() const override {
    History<Real> history;
    for (const auto& group : groups_) group->get_history(history);
    return history;
  }
  void set_history(const History<Real>& history) override {
    if (history.numbers.empty()) return;
    const double* numbers = history.numbers.data();
    const Real* values = history.values.data();
    for (const auto& group : groups_) group->set_history(numbers, values);
  }

  void run(Real* states, Run& run) override {
    static_cast<void>(executor_->holds(states));
    const Draining draining(*executor_);
    std::vector<Real> buffer;
    const Real* values = nullptr;
    for (const auto& group : groups_)
      group->meet(
          run, [&] { return values != nullptr ? values : values = this->on_host(states, buffer); });
    if (!is_good_input(run.progress)) return;
    const AdamsRules rules = {run.control,
                              run.clock,
                              problem_.fields,
                              0,
                              program_.is_steady(),
                              options_.step,
                              std::numeric_limits<Real>::epsilon(),
                              partners_.get(),
                              partners_.get() + problem_.fields};
    executor_->for_members(groups_.size(), [&](std::size_t i) {
      groups_[i]->run(states, run, rules, this->tolerances());
    });
    run.stored = true;
  }

 private:
  const Options& options_;
  equation::WaveProgram program_;
  std::size_t group_members_;
  std::shared_ptr<int> partners_;  // in the basis, and then as parts of a complex field
  std::vector<std::unique_ptr<AdamsGroup<Real>>> groups_;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_adams_stepper(const Problem<Real>& problem,
                                                  const Options& options,
                                                  std::shared_ptr<Executor<Real>> executor) {
  return std::make_unique<AdamsStepper<Real>>(problem, options, std::move(executor));
}

template std::unique_ptr<Stepper<float>> make_adams_stepper(const Problem<float>&, const Options&,
                                                            std::shared_ptr<Executor<float>>);
template std::unique_ptr<Stepper<double>> make_adams_stepper(const Problem<double>&, const Options&,
                                                             std::shared_ptr<Executor<double>>);

std::optional<std::size_t> adams_history_values(const std::vector<double>& numbers,
                                                std::size_t members, int fields,
                                                std::size_t points) {
  if (numbers.size() != members * numbers_of_member(fields)) return std::nullopt;
  std::size_t values = 0;
  std::vector<AdamsScale> scales(fields);
  for (const double* next = numbers.data(); members > 0; --members) {
    AdamsHistory own;
    for_numbers(own, scales.data(), fields, [&](double& number) { number = *next++; });
    if (own.order < 0 || own.order > highest_adams_order || own.tables < 0 || own.has_tables != 0 ||
        !(own.spacing >= 0 && own.wanted >= 0))
      return std::nullopt;
    values += 2 * points * fields * saved_arrays(own);
  }
  return values;
}

}  // namespace tase::detail
