#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace app {

// The command line as typed. Numbers stay text here, so that a bad one gets a message of ours.
struct Arguments {
  std::string problem;
  std::optional<std::string> method;
  std::optional<std::string> omega;
  std::optional<std::string> matrix;
  std::optional<std::string> kappa;
  std::optional<std::string> steps;
  std::optional<std::string> step;
  std::optional<std::string> rtol;
  std::optional<std::string> atol;
  std::optional<std::string> max_steps;
  std::optional<std::string> min_step;
  std::optional<std::string> end_time;
  std::optional<std::string> points;
  std::vector<std::string> settings;
  std::optional<std::string> sweep;
  std::optional<std::string> initial;
  std::optional<std::string> output;
  std::optional<std::string> fields;
  std::optional<std::string> save_every;
  std::optional<std::string> plot;
  std::optional<std::string> animate;
  std::optional<std::string> checkpoint;
  std::optional<std::string> checkpoint_every;
  std::optional<std::string> resume;
  std::string backend = "auto";
  std::string precision = "double";
  std::optional<std::string> threads;
  std::optional<std::string> bounds;
  std::optional<std::string> jacobian;
  std::optional<std::string> forcing;
  std::optional<std::string> q;
  std::optional<std::string> start_time;
  std::optional<std::string> stop;
  std::optional<std::string> sensitivities;
  std::optional<std::string> levels;
  std::vector<std::string> exact;
  bool no_check = false;
  bool json = false;
};

// Each throws a usage error that names `option`.
double parse_finite(const std::string& option, const std::string& text);
double parse_positive(const std::string& option, const std::string& text);
std::vector<double> parse_positives(const std::string& option, const std::string& text);
std::vector<double> parse_non_negatives(const std::string& option, const std::string& text);
std::size_t parse_count(const std::string& option, const std::string& text);
std::pair<double, double> parse_bounds(const std::string& text);

std::vector<std::string> split(const std::string& text, char separator);

// Fails now, and not after a long run, if `path` has none of the endings or cannot be written. No
// endings allow any.
void check_destination(const std::string& option, const std::string& path,
                       const std::vector<std::string>& endings);

// Fails if this many bytes cannot fit in memory.
void check_memory(const std::string& options, double bytes, const std::string& remedy);

}  // namespace app
