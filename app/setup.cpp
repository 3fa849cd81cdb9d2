#include "setup.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <optional>

#include "file_problem.hpp"
#include "initial_state.hpp"
#include "linear_problem.hpp"
#include "outputs.hpp"
#include "tase/detail/usual_matrix.hpp"
#include "tase/io.hpp"
#include "usage_error.hpp"

namespace app {
namespace {

struct Assignment {
  int parameter;
  std::string value;
};

Assignment parse_assignment(const std::vector<std::string>& names, const std::string& option,
                            const std::string& text) {
  const std::vector<std::string> parts = split(text, '=');
  if (parts.size() != 2) usage_error("{}: '{}' must be NAME=VALUE", option, text);

  const auto found = std::find(names.begin(), names.end(), parts[0]);
  if (found == names.end()) {
    usage_error("{}: this problem has no parameter '{}'; it has {}", option, parts[0],
                names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", ")));
  }
  return {static_cast<int>(found - names.begin()), parts[1]};
}

tase::Method make_method(const Arguments& arguments, const std::string& usual) {
  const tase::Method::Name name = tase::Method::from_name(arguments.method.value_or(usual));
  if (!arguments.omega) return name;
  return {name, parse_positives("--omega", *arguments.omega)};
}

Parameters apply_settings(const Arguments& arguments, const std::vector<std::string>& names,
                          Parameters defaults) {
  for (const std::string& text : arguments.settings) {
    const Assignment setting = parse_assignment(names, "--set", text);
    defaults[setting.parameter] = parse_finite("--set " + text, setting.value);
  }
  return defaults;
}

std::vector<Parameters> make_members(const Problem& problem, const Arguments& arguments,
                                     int& swept) {
  const Parameters values = apply_settings(arguments, problem.parameter_names, problem.defaults);
  if (!arguments.sweep) return {values};

  const Assignment sweep = parse_assignment(problem.parameter_names, "--sweep", *arguments.sweep);
  const std::vector<std::string> parts = split(sweep.value, ':');
  if (parts.size() != 3)
    usage_error("--sweep: '{}' must be NAME=FIRST:LAST:COUNT", *arguments.sweep);
  const double first = parse_finite("--sweep", parts[0]);
  const double last = parse_finite("--sweep", parts[1]);
  const std::size_t count = parse_count("--sweep COUNT", parts[2]);
  // A member's tables take no less.
  check_memory("--sweep", static_cast<double>(count) * 4096, "take fewer members");
  swept = sweep.parameter;
  std::vector<Parameters> members(count, values);
  for (std::size_t i = 0; i < count; ++i) {
    const double share = i == 0 ? 0 : static_cast<double>(i) / static_cast<double>(count - 1);
    members[i][swept] = (1 - share) * first + share * last;
  }
  return members;
}

tase::Backend make_backend(const std::string& name) {
  if (name == "auto") return tase::Backend::automatic;
  if (name == "cpu") return tase::Backend::cpu;
  if (name == "cuda") return tase::Backend::cuda;
  usage_error("--backend: unknown name '{}'; use auto, cpu or cuda", name);
}

// A step on the command line asks for fixed steps whatever the file says, and a tolerance for
// adaptive ones.
tase::Options make_options(const Problem& problem, const Arguments& arguments, double duration,
                           Purpose purpose) {
  const tase::Options given = problem.file ? problem.file->options() : tase::Options{};
  const bool is_open = (given.method.omega().empty() || given.method.needs_tolerance()) &&
                       purpose == Purpose::analysis;
  // Only a TASE-RK method has diagrams to draw.
  const char* usual_for_analysis = arguments.plot ? "trk3" : "ros34pw2";
  tase::Options options = {
      make_method(arguments, is_open ? usual_for_analysis : given.method.name()),
      problem.experiment.end_time / problem.experiment.steps, make_backend(arguments.backend)};
  if (problem.file)
    options.step = given.step > 0 ? given.step : duration / problem.experiment.steps;
  const bool has_step = arguments.step || arguments.steps || purpose == Purpose::analysis;
  if (arguments.rtol) {
    if (arguments.steps) usage_error("--steps, --rtol: give only one of them");
    options.rtol = parse_positives("--rtol", *arguments.rtol);
  } else if (!has_step) {
    const bool takes_tolerance =
        options.method.needs_tolerance() || (!problem.file && options.method.tableau().b.empty());
    options.rtol = takes_tolerance && !given.is_adaptive() ? tase::PerField(1e-6) : given.rtol;
  }
  if (options.is_adaptive()) {
    options.step = given.is_adaptive() ? given.step : 0;
    options.atol =
        arguments.atol ? parse_non_negatives("--atol", *arguments.atol) : given.atol.values;
    if (arguments.min_step) options.min_step = parse_positive("--min-step", *arguments.min_step);
    if (arguments.max_steps)
      options.max_steps =
          static_cast<std::int64_t>(parse_count("--max-steps", *arguments.max_steps));
  } else if (arguments.atol || arguments.min_step || arguments.max_steps) {
    usage_error("--atol, --min-step, --max-steps: need --rtol");
  }
  if (arguments.step && arguments.steps) usage_error("--step, --steps: give only one of them");
  if (arguments.step) options.step = parse_positive("--step", *arguments.step);
  if (arguments.steps) {
    options.step = duration / static_cast<double>(parse_count("--steps", *arguments.steps));
  }
  if (!options.is_adaptive() && !(duration / options.step <= 1e15)) {
    usage_error("--step: {} needs more than 1e15 steps to reach {}", options.step, duration);
  }
  options.check =
      tase::Check::ignore;  // the program asks for the check itself, to warn and to time it
  if (arguments.bounds)
    std::tie(options.lower_bound, options.upper_bound) = parse_bounds(*arguments.bounds);
  if (arguments.threads) {
    options.threads = static_cast<int>(
        std::min<std::size_t>(parse_count("--threads", *arguments.threads), 1 << 20));
  }
  return options;
}

// Before anything large is allocated. The library checks again for its own work space.
void check_room(const Arguments& arguments, const Problem& problem,
                const std::vector<std::size_t>& points, std::size_t members,
                const tase::Options& options) {
  tase::RunSize size = {1,
                        static_cast<int>(points.size()),
                        static_cast<int>(problem.fields.size()),
                        problem.radius,
                        static_cast<double>(members),
                        arguments.precision == "float" ? sizeof(float) : sizeof(double)};
  for (const std::size_t extent : points) size.points *= static_cast<double>(extent);
  const tase::MemoryEstimate needs = tase::estimate_memory(size, options.method);
  const double unknowns = size.points * size.fields;
  if (needs.run + needs.check < 1e8) return;
  const bool on_gpu =
      options.backend != tase::Backend::cpu && system_info().cuda_unavailable.empty();
  const double run =
      unknowns * sizeof(double) +
      (on_gpu ? unknowns * size.members * static_cast<double>(size.value_bytes) : needs.run);
  const std::string option = arguments.sweep ? "--points, --sweep" : "--points";
  check_memory(option, run, arguments.sweep ? "take fewer points or members" : "take fewer points");
  if (arguments.no_check || options.step == 0) return;
  check_memory(option, run + needs.check,
               fmt::format("{:.3g} GB of that is for the stability check, so take fewer points, or "
                           "run with --no-check",
                           needs.check / 1e9));
  if (needs.check > 1e9) {
    fmt::print(stderr, "tase: the stability check takes about {:.2g} GB; --no-check skips it\n",
               needs.check / 1e9);
  }
}

// Empty for the published one, which differs between members.
std::optional<tase::Matrix> shared_matrix(const Problem& problem, const Arguments& arguments,
                                          const tase::Method& method) {
  const bool is_built_in_line = !problem.file && problem.experiment.points.size() == 1;
  using Cost = tase::detail::JacobianCost;
  tase::Matrix usual = tase::detail::usual_matrix(method, problem.linear     ? Cost::given
                                                          : is_built_in_line ? Cost::band
                                                                             : Cost::high);
  const bool is_published = problem.published_matrix && !method.omega().empty() &&
                            !method.needs_tolerance() &&
                            usual.kind() == tase::Matrix::Kind::automatic;
  if (!arguments.matrix && !is_published) return usual;
  const std::string name = arguments.matrix.value_or("published");
  if (name == "jacobian") return tase::Matrix::jacobian();
  if (name == "initial-jacobian") return tase::Matrix::initial_jacobian();
  if (name == "auto" && problem.linear && !method.tableau().b.empty())
    usage_error("--operator: auto is for stencil problems; use jacobian or a .mtx file");
  if (name == "auto") return tase::Matrix::automatic();
  if (name == "published" && !problem.published_matrix)
    usage_error("--operator: {} has no published A", problem.name);
  if (name == "published") return std::nullopt;
  if (name.find_first_of("./") == std::string::npos) {
    usage_error(
        "--operator: unknown name '{}'; use published, auto, jacobian, initial-jacobian or a .mtx "
        "file",
        name);
  }
  return tase::read_matrix_market(name);
}

Problem load_problem(const Arguments& arguments, std::size_t dimensions) {
  if (!names_file(arguments.problem) &&
      (arguments.start_time || arguments.stop || arguments.sensitivities))
    usage_error("--t-start, --stop, --sensitivities: are for a problem file");
  if (arguments.problem == "linear") return linear_problem(arguments);
  if (!names_file(arguments.problem)) return find_problem(arguments.problem, dimensions);
  tase::ProblemFile file = tase::ProblemFile::load(arguments.problem);
  const Parameters values = apply_settings(arguments, file.parameter_names(), file.parameters());
  for (std::size_t i = 0; i < values.size(); ++i) file.set(file.parameter_names()[i], values[i]);
  if (arguments.start_time) file.set_start_time(parse_finite("--t-start", *arguments.start_time));
  if (arguments.stop) file.set_stop(*arguments.stop);
  Problem problem = file_problem(arguments.problem, file);
  if (dimensions != 0 && dimensions != problem.experiment.points.size())
    usage_error("--points: {} has {} dimension(s), and needs a number for each", problem.name,
                problem.experiment.points.size());
  return problem;
}

// Returns the points with 0 for those to be chosen, or none if there is no such axis. It leaves a
// few in their place. A file of initial values brings its own.
std::vector<std::size_t> take_auto_points(const Arguments& arguments, Purpose purpose,
                                          const Problem& problem,
                                          std::vector<std::size_t>& points) {
  const bool is_asked = std::count(points.begin(), points.end(), 0) > 0;
  if (!is_asked &&
      (!problem.file || !problem.file->has_auto_points() || arguments.points || arguments.initial))
    return {};
  if (!problem.file)
    usage_error("--points: auto is for problem files, and {} is built in", problem.name);
  if (purpose == Purpose::analysis)
    usage_error("--points: a verdict is about one grid, so give their number");
  if (arguments.initial)
    usage_error("--points: cannot be auto, since the values of --initial belong to one grid");
  tase::ProblemFile file = *problem.file;
  if (is_asked)
    file.set_auto_points(arguments.points == "auto" ? std::vector<std::size_t>() : points);
  static_cast<void>(file.notes());  // which refuses values from files
  std::vector<std::size_t> marked;
  points.clear();
  for (const bool is_auto : file.auto_axes()) {
    points.push_back(file.grid().axis(static_cast<int>(points.size())).points());
    marked.push_back(is_auto ? 0 : points.back());
  }
  return marked;
}

// A file's may depend on the parameter that is swept.
std::vector<double> initial_values(const Problem& problem, const std::vector<Parameters>& members,
                                   const tase::Grid& grid) {
  std::vector<double> values = problem.initial_state(members.front(), grid);
  for (std::size_t member = 1; member < members.size() && problem.file; ++member) {
    const std::vector<double> own = problem.initial_state(members[member], grid);
    values.insert(values.end(), own.begin(), own.end());
  }
  return values;
}

// Given initial values do not depend on a parameter, so their sensitivities start at 0.
std::vector<double> with_zeros(std::vector<double> values, std::size_t size, std::size_t new_size) {
  if (size == new_size) return values;
  std::vector<double> padded(values.size() / size * new_size);
  for (std::size_t member = 0; member < values.size() / size; ++member)
    std::copy_n(&values[member * size], size, &padded[member * new_size]);
  return padded;
}

void check_sweep(const Problem& problem, const std::vector<Parameters>& members, int swept) {
  const auto traits = [](const tase::ProblemFile& file) {
    const tase::Grid grid = file.grid();
    const tase::Options options = file.options();
    std::vector<double> all = {file.start_time(), file.end_time().value_or(0), options.step};
    for (const tase::PerField& list : {options.rtol, options.atol})
      all.insert(all.end(), list.values.begin(), list.values.end());
    for (int index = 0; index < grid.dimensions(); ++index) {
      const tase::Grid axis = grid.axis(index);
      all.insert(all.end(), {static_cast<double>(axis.points()), axis.x(0),
                             axis.x(axis.points() / 2), axis.spacing()});
    }
    return all;
  };
  tase::ProblemFile file = *problem.file;
  for (const Parameters& values : members) {
    file.set(problem.parameter_names[swept], values[swept]);
    if (traits(file) != traits(*problem.file))
      usage_error("--sweep: {} sets the grid or the run, which all members share",
                  problem.parameter_names[swept]);
  }
}

}  // namespace

std::string Setup::describe_member(std::size_t member) const {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < problem.parameter_names.size(); ++i) {
    if (swept >= 0 && static_cast<int>(i) != swept) continue;
    parts.push_back(fmt::format("{} = {:g}", problem.parameter_names[i], members[member][i]));
  }
  return parts.empty() ? "no parameters" : fmt::format("{}", fmt::join(parts, ", "));
}

std::vector<std::size_t> Setup::points() const {
  std::vector<std::size_t> extents(grid.dimensions());
  for (int axis = 0; axis < grid.dimensions(); ++axis) extents[axis] = grid.axis(axis).points();
  return extents;
}

std::vector<std::size_t> Setup::shape() const {
  std::vector<std::size_t> extents = points();
  extents.insert(extents.begin(), outputs.empty() ? problem.fields.size() : outputs.size());
  if (swept >= 0) extents.insert(extents.begin(), members.size());
  return extents;
}

tase::ProblemFile Setup::file_of(std::size_t member) const {
  return member_of(*problem.file, members[member], grid);
}

void Setup::move_to(const tase::ProblemFile& file, const tase::Options& chosen) {
  const std::string name = problem.name;
  problem = file_problem(name, file);
  problem.name = name;
  grid = file.grid();
  initial = initial_values(problem, members, grid);
  options = chosen;
}

Setup Setup::share(std::size_t first, std::size_t end) const {
  Setup part = *this;
  part.members.assign(&members[first], members.data() + end);
  part.matrices.assign(&matrices[first], matrices.data() + end);
  if (initial.size() > member_size())
    part.initial.assign(&initial[first * member_size()], initial.data() + end * member_size());
  return part;
}

Setup make_setup(const Arguments& arguments, Purpose purpose) {
  std::vector<std::size_t> points;
  if (arguments.points) {
    for (const std::string& text : split(*arguments.points, 'x'))
      points.push_back(text == "auto" ? 0 : parse_count("--points", text));
  }
  Problem problem = load_problem(arguments, arguments.points == "auto" ? 0 : points.size());
  const std::vector<std::size_t> auto_points =
      take_auto_points(arguments, purpose, problem, points);
  if (!problem.linear && (arguments.jacobian || arguments.forcing))
    usage_error("--jacobian, --forcing: are for the problem 'linear'");
  const double start_time = problem.file ? problem.file->start_time() : 0;
  const bool has_end = arguments.end_time || !problem.file || problem.file->end_time();
  const double end_time = arguments.end_time ? (start_time == 0 ? parse_positive : parse_finite)(
                                                   "--t-end", *arguments.end_time)
                                             : problem.experiment.end_time;
  if (!has_end && (purpose == Purpose::run || !arguments.step))
    usage_error("--t-end: is needed, since {} has no t_end in [run]", arguments.problem);
  if (has_end && end_time <= start_time)
    usage_error("--t-end: must be later than the start at {}, but is {}", start_time, end_time);
  const tase::Options options =
      make_options(problem, arguments, has_end ? end_time - start_time : 0, purpose);
  int swept = -1;
  std::vector<Parameters> members = make_members(problem, arguments, swept);
  if (problem.file && swept >= 0) check_sweep(problem, members, swept);

  if (problem.linear) points = problem.experiment.points;
  tase::StateFile initial = {points.empty() ? problem.experiment.points : points, {}};
  if (arguments.initial) {
    const tase::StateLayout layout = {problem.fields, initial.points.size(),
                                      problem.linear ? nullptr : problem.grid, points,
                                      members.size()};
    initial = problem.file && problem.file->stated_fields() != problem.fields
                  ? read_complex_values(*arguments.initial, *problem.file, layout)
                  : read_values("--initial", *arguments.initial, layout);
  }
  if (!problem.linear) check_room(arguments, problem, initial.points, members.size(), options);
  const tase::Grid grid = problem.grid(initial.points);
  if (problem.file) {
    tase::ProblemFile resized = *problem.file;
    resized.set_points(initial.points);
    for (const std::string& note : resized.read_files(!arguments.initial))
      fmt::print(stderr, "tase: warning: {}\n", note);
    if (arguments.sensitivities)
      resized = resized.with_sensitivities(split(*arguments.sensitivities, ','));
    initial.values = with_zeros(std::move(initial.values), problem.fields.size() * grid.points(),
                                resized.fields().size() * grid.points());
    problem = file_problem(arguments.problem, resized);
  }
  if (!arguments.initial) initial.values = initial_values(problem, members, grid);

  const std::optional<tase::Matrix> shared = shared_matrix(problem, arguments, options.method);
  const double kappa = arguments.kappa ? parse_positive("--kappa", *arguments.kappa)
                       : shared        ? 1
                                       : problem.experiment.kappa;
  std::vector<tase::Matrix> matrices;
  matrices.reserve(members.size());
  for (const Parameters& values : members) {
    matrices.push_back(kappa * (shared ? *shared : problem.published_matrix(values, grid)));
  }
  Setup setup = {problem,
                 std::move(members),
                 swept,
                 grid,
                 std::move(initial.values),
                 std::move(matrices),
                 kappa,
                 options,
                 end_time};
  setup.start_time = start_time;
  setup.auto_points = auto_points;
  setup.is_state_given = arguments.initial.has_value();
  choose_outputs(arguments, setup);
  return setup;
}

}  // namespace app
