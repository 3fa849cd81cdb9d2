#include "interruption.hpp"

#include <atomic>
#include <csignal>

namespace app {
namespace {

std::atomic<int> noted_signal = 0;

void note_signal(int number) {
  noted_signal = number;
}

}  // namespace

void defer_interruptions() {
  struct sigaction action = {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool is_interrupted() {
  return noted_signal != 0;
}

void pass_on_interruption() {
  if (!is_interrupted()) return;
  std::signal(noted_signal, SIG_DFL);
  std::raise(noted_signal);
}

}  // namespace app
