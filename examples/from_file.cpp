// Solves the problem file that the argument names.

#include <cstdio>
#include <tase/tase.hpp>

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::fputs("usage: from_file PROBLEM.toml\n", stderr);
    return 2;
  }
  const tase::ProblemFile problem = tase::ProblemFile::load(argv[1]);
  const auto solution = tase::solve({problem}, {problem.end_time().value_or(1)}, problem.options());
  if (solution.resolution.needs_warning()) std::puts(solution.resolution.message.c_str());
  std::printf("u[0] = %.4f, by %s\n", solution.states[0], solution.statistics.choice.c_str());
} catch (const tase::Error& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
