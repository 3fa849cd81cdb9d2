// The example problem files: `auto` against methods picked by hand, and against ETDRK4 on FFTW.

#include <filesystem>
#include <map>
#include <set>

#include "tase/tase.hpp"
#include "tournament.hpp"

namespace bench {
namespace {

class FileContest : Tournament {
 public:
  FileContest(const std::string& name, bool smoke)
      : Tournament(1e-5, smoke, 1.01),
        name_(name),
        file_(tase::ProblemFile::load(TASE_ROOT "/examples/problems/" + name + ".toml")),
        start_(file_.initial_state()),
        end_time_(file_.end_time().value_or(1)) {
    exact_ = tase::read_array(TASE_ROOT "/tests/problems/" + name + ".npy").values;
    add("auto", tase::Method::automatic, tase::Matrix::automatic());
    if (!smoke) {
      for (const tase::Method method : {tase::Method::etdrk4, tase::Method::imex_bdf,
                                        tase::Method::ros34pw2, tase::Method::rkc2})
        add("by hand", method, tase::Matrix::automatic());
      for (const tase::Method method :
           {tase::Method::imex_bdf, tase::Method::rodas4p, tase::Method::rodas5p})
        add("by hand, Jacobian", method, tase::Matrix::jacobian());
    }
    for (const Solver& peer : spectral_solvers(name, file_.grid(), start_, end_time_))
      curves_.push_back({peer});
  }

  Json run() {
    compete(10);
    Json results = report(name_, [&](const Curve& curve, Json& row) -> std::string {
      if (curve.solver.family != "auto") return "";
      double worst = 0;
      for (const Sample& sample : curve.samples)
        worst = std::max(worst, sample.error / tolerance_at(sample.level));
      const std::int64_t evaluations = evaluations_[curve.samples[curve.reaching(target_)].level];
      row["evaluations"] = evaluations;
      row["largest_error_over_rtol"] = worst;
      return fmt::format(", {} evaluations, errors up to {:.2g} rtol", evaluations, worst);
    });
    return results;
  }

 private:
  void add(const std::string& family, const tase::Method& method, const tase::Matrix& matrix) {
    const auto solve = [this, method, matrix, is_auto = family == "auto"](int level) {
      tase::Options options = on_cpu(method, 0);
      options.rtol = tolerance_at(level);
      options.max_steps = 2500;
      std::vector<double> state = start_;
      tase::Ensemble solver({file_}, {matrix}, options);
      const bool is_done = solver.advance(state, end_time_).front().status == tase::Status::ok;
      if (is_auto) evaluations_[level] = solver.statistics().evaluations;
      return is_done ? state : std::vector<double>();
    };
    // Not every method suits every problem.
    try {
      if (solve(3).empty()) return;
    } catch (const tase::Error& error) {
      if (error.code() != tase::ErrorCode::invalid_argument) throw;
      return;
    }
    curves_.push_back({{family, method.name() + " (" + family + ")", solve}});
  }

  std::string name_;
  tase::ProblemFile file_;
  std::vector<double> start_;
  double end_time_;
  std::map<int, std::int64_t> evaluations_;  // of auto, at each level
};

}  // namespace

Json suite(const Settings& settings) {
  std::set<std::string> names = {"kdv", "cahn-hilliard-2d", "swift-hohenberg-2d"};
  for (const auto& entry : std::filesystem::directory_iterator(TASE_ROOT "/examples/problems")) {
    // A shock has no answer to within the target.
    if (!std::filesystem::exists(TASE_ROOT "/tests/problems/" + entry.path().stem().string() +
                                 ".npy"))
      continue;
    if (!settings.smoke) names.insert(entry.path().stem());
  }
  Json results;
  for (const std::string& name : names) results.push_back(FileContest(name, settings.smoke).run());
  return results;
}

}  // namespace bench
