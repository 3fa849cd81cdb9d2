#include "host/text/compiler.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <system_error>

#include "host/io/files.hpp"
#include "host/io/text.hpp"
#include "tase/io.hpp"

namespace tase::detail::text {
namespace {

bool is_program(const std::string& path) {
  struct stat status = {};
  return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) &&
         access(path.c_str(), X_OK) == 0;
}

// Returns what waitpid tells of its end. Its output goes to the file "log" in its folder.
int run_in_folder(std::vector<std::string> words, const std::string& folder) {
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(),
                 [](std::string& word) { return word.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "log", O_WRONLY | O_CREAT | O_TRUNC,
                                   0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  // A compiler waits for its own children, which it cannot if it inherits an ignored SIGCHLD.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGCHLD);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
  pid_t child = 0;
  const int error =
      posix_spawn(&child, arguments.front(), &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    fail(ErrorCode::compiler_failure, "compiler: cannot start '", words.front(),
         "': ", std::generic_category().message(error));
  }
  // Where the program ignores SIGCHLD, this waits all the same, and then tells nothing.
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

std::string find_program(const std::string& name) {
  std::error_code ignored;
  if (name.find('/') != none)
    return is_program(name) ? std::filesystem::absolute(name, ignored).string() : "";
  const char* path = std::getenv("PATH");
  for (std::string_view rest = path != nullptr ? path : "/usr/bin:/bin"; !rest.empty();) {
    const std::string_view folder = rest.substr(0, rest.find(':'));
    rest.remove_prefix(std::min(rest.size(), folder.size() + 1));
    // A relative folder would run whatever lies beside a problem file.
    std::string candidate = concat(folder, "/", name);
    if (folder.starts_with("/") && is_program(candidate)) return candidate;
  }
  return "";
}

std::string first_complaint(const std::string& log) {
  Lines lines(log);
  std::string_view line;
  std::string_view first;
  while (lines.next(line)) {
    if (line.find("error") != none) return printable(line, 300);
    if (first.empty()) first = line;
  }
  return first.empty() ? "nothing" : printable(first, 300);
}

}  // namespace

std::string find_compiler(const char* variable, std::vector<std::string> candidates) {
  if (const char* given = std::getenv(variable); given != nullptr && *given != '\0')
    candidates = {given};
  for (const std::string& name : candidates) {
    if (std::string found = find_program(name); !found.empty()) return found;
  }
  return "";
}

std::string Compiler::identity() const {
  struct stat status = {};
  stat(program.c_str(), &status);
  std::string text = concat(program, " ", status.st_size, " ", status.st_mtime);
  for (const std::string& flag : flags) text += "\n" + flag;
  return text;
}

std::string Compiler::build(const std::string& source, const std::string& folder) const {
  if (program.empty()) {
    const char* given = std::getenv("TASE_CXX");
    fail(ErrorCode::compiler_failure, "compiler: TASE_COMPILE=always needs a C++ compiler, and ",
         given != nullptr && *given != '\0'
             ? concat("TASE_CXX names '", given, "', which is no program")
             : "there is no g++, c++ or clang++ on PATH",
         "; install one (on Debian: apt install g++), or set TASE_CXX to its path");
  }
  write_file(folder + "/" + source_name, source);
  std::vector<std::string> words = {program};
  words.insert(words.end(), flags.begin(), flags.end());
  words.insert(words.end(), {source_name, "-o", "model.so"});
  const int status = run_in_folder(words, folder);
  if (status == 0 && access((folder + "/model.so").c_str(), R_OK) == 0)
    return read_file(folder + "/model.so");
  if (!portable_architecture.empty() &&
      read_file(folder + "/log").find("Unsupported gpu architecture") != none) {
    Compiler portable = {program, flags, source_name};
    portable.flags.back() = portable_architecture;
    return portable.build(source, folder);
  }
  fail(ErrorCode::compiler_failure, "compiler: the problem file is sound, but '", program, "' ",
       WIFSIGNALED(status) ? concat("was ended by signal ", WTERMSIG(status))
                           : "could not build its model",
       ". It needs C++17, its standard headers and room on the disk; TASE_CXX, or TASE_NVCC for "
       "the GPU, names "
       "another. It said: ",
       first_complaint(read_file(folder + "/log")));
}

}  // namespace tase::detail::text
