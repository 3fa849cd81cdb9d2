// An evaluation passes over memory once for each level and once more. On a group of rows it
// finishes the forward transforms, does all work on the modes, and begins the inverse ones. On a
// strip it finishes those, runs the tape, and begins the forward ones. So no field is ever whole on
// the grid.

#include "host/cpu/host_waves.hpp"

#include "host/cpu/interpreter.hpp"
#include "host/cpu/kernels.hpp"
#include "host/cpu/wave_transforms.hpp"

namespace tase::detail::cpu {
namespace {

template <class Real>
class HostWaves final : public WaveEngine<Real> {
 public:
  HostWaves(const WaveSetting& setting, int threads)
      : program_(setting.program),
        points_(setting.grid.points()),
        threads_(threads),
        transforms_(setting.grid),
        tables_(tabulate_waves<Real>(setting, transforms_.layout())),
        scalars_(scalar_size * tables_.scalars.size()),
        batch_(std::max<std::size_t>(1, batch_values / transforms_.group_size())),
        batches_((transforms_.groups() + batch_ - 1) / batch_),
        sums_(2 * program_.states * (batches_ + 1)) {
    for (std::size_t i = 0; i < tables_.scalars.size(); ++i) set_scalar(i, tables_.scalars[i]);
    assign_planes();
    const std::size_t strips = transforms_.strips();
    profiles_ =
        AlignedBuffer<Real>(program_.sources.profiles.size() * strips * transforms_.strip_values());
    for (std::size_t profile = 0; profile < program_.sources.profiles.size(); ++profile) {
      const std::vector<double> values = evaluate_profile(setting, 0, static_cast<int>(profile));
      for (std::size_t strip = 0; strip < strips; ++strip)
        transforms_.gather(strip, values.data(), profile_at(profile, strip));
    }
  }

  const WaveLayout& layout() const override { return transforms_.layout(); }
  std::size_t spectrum_size() const override { return 2 * layout().modes(); }
  std::size_t bytes() const override {
    return sizeof(Real) * (tables_.member_values + plane_count_ * transforms_.plane_size() +
                           program_.sources.profiles.size() * points_);
  }

  void forward(const Real* values, Real* spectra, int count) override {
    in_team(threads_, [&](const Team& team) {
      const Space& space = spaces_[team.rank];
      for (int field = 0; field < count; ++field) {
        for_share(team, transforms_.strips(), [&](std::size_t strip) {
          transforms_.gather(strip, values + field * points_, space.strips.data());
          transforms_.to_rows(strip, space.strips.data(), plane(0), space.work.data());
        });
        if (transforms_.has_middle())
          transforms_.transform_middle(team, plane(0), false, space.work.data());
        for_share(team, transforms_.groups(), [&](std::size_t group) {
          Real* rows = transforms_.group_in(plane(0), group);
          transforms_.transform_groups(rows, 1, space.work.data());
          std::copy_n(rows, transforms_.group_size(), group_of(spectra, field, group));
        });
      }
    });
  }

  void backward(Real* spectra, Real* values, int count) override {
    in_team(threads_, [&](const Team& team) {
      const Space& space = spaces_[team.rank];
      for (int field = 0; field < count; ++field) {
        for_share(team, transforms_.groups(), [&](std::size_t group) {
          Real* rows = transforms_.group_in(plane(0), group);
          std::copy_n(group_of(spectra, field, group), transforms_.group_size(), rows);
          transforms_.invert_groups(rows, 1, space.work.data());
        });
        if (transforms_.has_middle())
          transforms_.transform_middle(team, plane(0), true, space.work.data());
        for_share(team, transforms_.strips(), [&](std::size_t strip) {
          transforms_.from_rows(strip, space.strips.data(), plane(0), space.work.data());
          transforms_.scatter(strip, space.strips.data(), values + field * points_);
        });
      }
    });
  }

  void evaluate(double time, Real time_rate, const Real* states, Real* results) override {
    set_scalar(equation::scalar_of_time_rate, time_rate);
    set_time(time);
    in_team(threads_, [&](const Team& team) {
      sweep(
          team, states, [](Groups /*groups*/) {},
          [&](Space& space, Groups groups, std::size_t /*batch*/) {
            for (int field = 0; field < static_cast<int>(program_.results.size()); ++field)
              mix(space, tables_.first_result + field, states, groups,
                  group_of(results, field, groups.first));
          });
    });
  }

  void enter_basis(const AdamsJob<Real>& job) override {
    change_basis(job.arrays + job.stride, job.arrays, 1);
  }
  void leave_basis(const AdamsJob<Real>& job) override {
    change_basis(job.arrays, job.arrays + job.stride, 2);
  }

  void take_steps(const AdamsJob<Real>& job) override {
    const AdamsRound& round = job.members->round;
    AdamsControl<Real> control(job.rules, *job.members, job.scales, job.tolerances, sums_.data());
    const FlushSubnormals flush;
    while (control.plan()) {
      set_time(round.time);
      take_part(job, round.kind == AdamsRound::seed ? AdamsWork::seed : AdamsWork::correct);
      if (!control.judge()) continue;
      take_part(job, AdamsWork::absorb);
      control.choose_next();
    }
  }

 private:
  static constexpr std::size_t scalar_size = 64 / sizeof(Real);
  // The work on a batch of groups of this size fills about the first-level cache.
  static constexpr std::size_t batch_values = 4096 / sizeof(Real);

  // One thread's.
  struct Space {
    AlignedBuffer<Real> strips;
    AlignedBuffer<Real> work;
    AlignedBuffer<Real> rates;
    std::vector<const Real*> sources;
    std::vector<const Real*> field_rates;
  };
  struct Groups {
    std::size_t first;
    std::size_t count;
  };

  // A level's inputs take the first planes. The last level's products replace them, and those of
  // the others, which are read later, have their own.
  void assign_planes() {
    std::size_t shared = 1;
    int slots = 1;
    for (const equation::WaveLevel& level : program_.levels) {
      shared = std::max(shared, level.inputs.size());
      slots = std::max(slots, level.tape.slots);
    }
    if (!program_.levels.empty())
      shared = std::max(shared, program_.levels.back().tape.results.size());
    plane_count_ = shared;
    for (const equation::WaveLevel& level : program_.levels) {
      for (std::size_t i = 0; i < level.tape.results.size(); ++i)
        product_planes_.push_back(&level == &program_.levels.back() ? i : plane_count_++);
    }
    planes_ = AlignedBuffer<Real>(plane_count_ * plane_stride());
    for (int thread = 0; thread < threads_; ++thread)
      spaces_.push_back({AlignedBuffer<Real>(slots * transforms_.strip_size()),
                         AlignedBuffer<Real>(transforms_.work_size()),
                         AlignedBuffer<Real>(program_.states * batch_ * transforms_.group_size()),
                         std::vector<const Real*>(program_.states + product_planes_.size()),
                         std::vector<const Real*>(program_.states)});
  }

  std::size_t plane_stride() const {
    return transforms_.plane_size() + 9 * transforms_.pair_size();
  }
  Real* plane(std::size_t index) const { return planes_.data() + index * plane_stride(); }
  Real* profile_at(std::size_t profile, std::size_t strip) const {
    return profiles_.data() + (profile * transforms_.strips() + strip) * transforms_.strip_values();
  }
  template <class Value>
  Value* group_of(Value* spectra, int field, std::size_t group) const {
    return spectra + (field * transforms_.groups() + group) * transforms_.group_size();
  }

  template <class Work>
  static void for_share(const Team& team, std::size_t count, const Work& work) {
    const auto [begin, end] =
        team.size == 1 ? std::pair(std::size_t{0}, count) : team.share_of(count);
    for (std::size_t index = begin; index < end; ++index) work(index);
    team.wait();
  }

  void set_scalar(std::size_t index, Real value) {
    std::fill_n(scalars_.data() + scalar_size * index, scalar_size, value);
  }
  void set_time(double time) {
    set_scalar(equation::scalar_of_time, static_cast<Real>(time));
    for (const equation::TapeStep& step : program_.sources.prologue) {
      const auto argument = [&](int i) {
        return scalars_.data()[scalar_size * step.arguments[i].index];
      };
      set_scalar(step.result, static_cast<Real>(equation::functions()[step.function].apply(
                                  argument(0), argument(1), argument(2))));
    }
  }

  // Where the planes have no gaps between their groups, a batch of them is one run of pairs.
  void mix(Space& space, int index, const Real* states, Groups groups, Real* result) const {
    const std::size_t run = has_gaps_ ? 1 : groups.count;
    GroupMix<Real> own = {tables_.terms.data() + tables_.starts[index],
                          tables_.terms.data() + tables_.starts[index + 1],
                          tables_.values.data(),
                          space.sources.data(),
                          groups.first,
                          run,
                          transforms_.group_pairs()};
    for (; own.first_group < groups.first + groups.count;
         own.first_group += run, result += run * transforms_.group_size()) {
      for (const TabulatedTerm* term = own.first; term != own.end; ++term) {
        if (term->source >= 0)
          space.sources[term->source] = source_at(term->source, states, own.first_group);
      }
      transforms_.kernels().mix(own, result);
    }
  }
  const Real* source_at(int source, const Real* states, std::size_t group) const {
    return source < program_.states
               ? group_of(states, source, group)
               : transforms_.group_in(plane(product_planes_[source - program_.states]), group);
  }

  // A result that is one product as it stands is not copied.
  const Real* rate_of(Space& space, int field, const Real* states, Groups groups) const {
    const int index = tables_.first_result + field;
    const TabulatedTerm* term = tables_.terms.data() + tables_.starts[index];
    if (tables_.starts[index + 1] == tables_.starts[index] + 1 && term->re == TabulatedTerm::none &&
        term->im == TabulatedTerm::none && term->source >= program_.states &&
        (!has_gaps_ || groups.count == 1))
      return source_at(term->source, states, groups.first);
    Real* rate = space.rates.data() + field * batch_ * transforms_.group_size();
    mix(space, index, states, groups, rate);
    return rate;
  }

  // `list` counts the lists of mixes from that of the results.
  void change_basis(const Real* from, Real* to, int list) {
    if (program_.to_basis.empty()) {
      std::copy_n(from, program_.states * spectrum_size(), to);
      return;
    }
    for (int field = 0; field < program_.states; ++field)
      mix(spaces_.front(), tables_.first_result + list * program_.states + field, from,
          {0, transforms_.groups()}, group_of(to, field, 0));
  }

  void run_tape(const equation::Tape& tape, std::size_t strip, Real* slots) const {
    constexpr std::size_t block = 4096 / sizeof(Real);
    const std::size_t slot_size = transforms_.strip_size();
    for (std::size_t first = 0; first < transforms_.strip_values(); first += block) {
      const auto length = static_cast<long>(std::min(block, transforms_.strip_values() - first));
      for (const equation::TapeStep& step : tape.steps) {
        Operand<Real> operands[4];
        const int count = functions_[step.function].arguments;
        for (int i = 0; i < count; ++i) {
          const auto [store, index] = step.arguments[i];
          operands[i] =
              store == equation::Store::scalar
                  ? Operand<Real>{scalars_.data() + scalar_size * index, 0, 0}
                  : Operand<Real>{(store == equation::Store::slot ? slots + index * slot_size
                                                                  : profile_at(index, strip)) +
                                      first,
                                  0, unit_};
        }
        operands[count] = {slots + step.result * slot_size + first, 0, unit_};
        function_kernels_[step.function](operands, 1, length);
      }
    }
  }

  void sweep_strips(const Team& team, const equation::WaveLevel& level,
                    const std::size_t* products) {
    const Space& space = spaces_[team.rank];
    const std::vector<int>& results = level.tape.results;
    Real* const work = space.work.data();
    const auto slot = [&](std::size_t index) {
      return space.strips.data() + index * transforms_.strip_size();
    };
    for (std::size_t i = 0; i < level.inputs.size() && transforms_.has_middle(); ++i)
      transforms_.transform_middle(team, plane(i), true, work);
    for_share(team, transforms_.strips(), [&](std::size_t strip) {
      for (std::size_t i = 0; i < level.inputs.size(); ++i)
        transforms_.from_rows(strip, slot(i), plane(i), work);
      run_tape(level.tape, strip, slot(0));
      for (std::size_t i = 0; i < results.size(); ++i)
        transforms_.to_rows(strip, slot(results[i]), plane(products[i]), work);
    });
    for (std::size_t i = 0; i < results.size() && transforms_.has_middle(); ++i)
      transforms_.transform_middle(team, plane(products[i]), false, work);
  }

  // It calls before(groups) ahead of all reads of those groups of the states, and after(space,
  // groups, batch) once their results can be mixed.
  template <class Before, class After>
  void sweep(const Team& team, const Real* states, const Before& before, const After& after) {
    Space& space = spaces_[team.rank];
    const std::size_t* products = product_planes_.data();
    std::size_t product_count = 0;
    int first_input = 0;
    for (std::size_t index = 0; index <= program_.levels.size(); ++index) {
      const equation::WaveLevel* level =
          index < program_.levels.size() ? &program_.levels[index] : nullptr;
      const int inputs = level != nullptr ? static_cast<int>(level->inputs.size()) : 0;
      for_share(team, batches_, [&](std::size_t batch) {
        const Groups groups = {batch * batch_,
                               std::min(batch_, transforms_.groups() - batch * batch_)};
        const std::size_t run = has_gaps_ ? 1 : groups.count;
        if (index == 0) before(groups);
        for (std::size_t group = groups.first; group < groups.first + groups.count; group += run) {
          for (std::size_t i = 0; i < product_count; ++i)
            transforms_.transform_groups(transforms_.group_in(plane(products[i]), group), run,
                                         space.work.data());
          for (int i = 0; i < inputs; ++i) {
            Real* rows = transforms_.group_in(plane(i), group);
            mix(space, first_input + i, states, {group, run}, rows);
            transforms_.invert_groups(rows, run, space.work.data());
          }
        }
        if (level == nullptr) after(space, groups, batch);
      });
      if (level == nullptr) return;
      products += std::exchange(product_count, level->tape.results.size());
      first_input += inputs;
      sweep_strips(team, *level, products);
    }
  }

  // One evaluation of a round, with the work on the modes before and after it.
  void take_part(const AdamsJob<Real>& job, AdamsWork work) {
    const AdamsRound& round = job.members->round;
    const int fields = program_.states;
    const Real* states = job.arrays + (work == AdamsWork::seed ? 0 : job.stride);
    const auto apply = [&, kernel = transforms_.kernels().adams[job.is_complex ? 1 : 0]](
                           AdamsWork own, int field, Groups groups, const Real* rate,
                           AdamsSums<double>* sums) {
      const std::ptrdiff_t shares = tables_.shares[field];
      kernel(own,
             job.field(0, field,
                       shares == TabulatedTerm::none ? nullptr : tables_.values.data() + shares),
             round, groups.first * transforms_.group_pairs(),
             groups.count * transforms_.group_pairs(), rate, sums);
    };
    const auto before = [&](Groups groups) {
      for (int field = 0; field < fields && work == AdamsWork::correct; ++field) {
        if (round.tables > 0) apply(AdamsWork::tabulate, field, groups, states, nullptr);
        if (round.rescales != 0) apply(AdamsWork::rescale, field, groups, states, nullptr);
        apply(AdamsWork::predict, field, groups, states, nullptr);
      }
    };
    // A correction changes the state that another field's rate may read, so all rates come first.
    const auto after = [&](Space& space, Groups groups, std::size_t batch) {
      for (int field = 0; field < fields; ++field)
        space.field_rates[field] = rate_of(space, field, states, groups);
      for (int field = 0; field < fields; ++field)
        apply(work, field, groups, space.field_rates[field],
              &sums_[2 * ((batch + 1) * fields + field)]);
    };
    if (threads_ == 1) {
      sweep(Team{}, states, before, after);
    } else {
      in_team(threads_, [&](const Team& team) { sweep(team, states, before, after); });
    }
    for (int i = 0; i < 2 * fields; ++i) {
      AdamsSums<double> total;
      for (std::size_t batch = 1; batch <= batches_; ++batch)
        total = total + sums_[2 * fields * batch + i];
      sums_[i] = total;
    }
  }

  const equation::WaveProgram& program_;
  std::size_t points_;
  int threads_;
  WaveTransforms<Real> transforms_;
  bool has_gaps_ = transforms_.plane_size() != transforms_.groups() * transforms_.group_size();
  WaveTables<Real> tables_;
  AlignedBuffer<Real> scalars_;
  AlignedBuffer<Real> profiles_;  // as strips
  std::size_t batch_;             // groups
  std::size_t batches_;
  std::vector<AdamsSums<double>> sums_;  // of all batches, and then of each
  AlignedBuffer<Real> planes_;
  std::size_t plane_count_ = 0;
  std::vector<std::size_t> product_planes_;
  std::vector<Space> spaces_;
  const equation::Function* functions_ = equation::functions().data();
  const Kernel<Real>* function_kernels_ = function_kernels<Real>(best_kernels<Real>().rows_build);
  long unit_ = unit_of<Real>(best_kernels<Real>().rows_build);
};

}  // namespace

template <class Real>
std::unique_ptr<WaveEngine<Real>> make_wave_engine(const WaveSetting& setting, int threads) {
  return std::make_unique<HostWaves<Real>>(setting, threads);
}

template std::unique_ptr<WaveEngine<float>> make_wave_engine(const WaveSetting&, int);
template std::unique_ptr<WaveEngine<double>> make_wave_engine(const WaveSetting&, int);

}  // namespace tase::detail::cpu
