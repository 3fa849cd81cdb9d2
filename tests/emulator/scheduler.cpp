// Runs a kernel: blocks one after another, and the threads of a block as fibers.

#include <algorithm>
#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <numeric>
#include <random>
#include <vector>

#include "internal.hpp"

dim3 threadIdx, blockIdx, blockDim, gridDim;  // NOLINT(readability-identifier-naming)

namespace emulator {
namespace {

namespace context = boost::context;

constexpr unsigned warp_size = 32;

enum class State { ready, at_shuffle, at_barrier, exited };

struct Thread {
  context::fiber fiber;
  context::fiber scheduler;
  State state = State::ready;
  dim3 index;
  const char* file = nullptr;  // of the barrier
  int line = 0;
  unsigned mask = 0;
  int lane_offset = 0;
  std::uint64_t given = 0;
  std::uint64_t received = 0;
};

Schedule schedule = Schedule::random;
std::mt19937 random_numbers;
Thread* current = nullptr;
const Launch* running = nullptr;

std::vector<unsigned> in_order(std::size_t count) {
  std::vector<unsigned> order(count);
  std::iota(order.begin(), order.end(), 0U);
  if (schedule == Schedule::reverse) std::reverse(order.begin(), order.end());
  if (schedule == Schedule::random) std::shuffle(order.begin(), order.end(), random_numbers);
  return order;
}

std::size_t volume(dim3 size) {
  return std::size_t{size.x} * size.y * size.z;
}

dim3 coordinates(unsigned index, dim3 size) {
  return {index % size.x, index / size.x % size.y, index / size.x / size.y};
}

std::uint64_t wait_in(State state) {
  Thread& self = *current;
  self.state = state;
  self.scheduler = std::move(self.scheduler).resume();
  return self.received;
}

// Completes the shuffles that a warp waits in. Returns whether there were any.
bool exchange(Thread* lanes, unsigned count) {
  unsigned waiting = 0;
  for (unsigned lane = 0; lane < count; ++lane) {
    if (lanes[lane].state == State::at_shuffle) waiting |= 1U << lane;
  }
  for (unsigned lane = 0; lane < count; ++lane) {
    Thread& thread = lanes[lane];
    if ((waiting >> lane & 1U) == 0) continue;
    if ((thread.mask >> lane & 1U) == 0) fault("bad shuffle mask: it leaves out the calling lane");
    if ((thread.mask & ~waiting) != 0) fault("bad shuffle mask: it names a lane that is absent");
    unsigned source = lane + thread.lane_offset;
    if (source >= warp_size) source = lane;
    if ((thread.mask >> source & 1U) == 0) fault("bad shuffle mask: it leaves out the source lane");
    if (lanes[source].mask != thread.mask || lanes[source].lane_offset != thread.lane_offset) {
      fault("bad shuffle mask: the lanes are in different shuffles");
    }
    thread.received = lanes[source].given;
    thread.state = State::ready;
  }
  return waiting != 0;
}

// Fibers outlive their threads, since making one costs more than most threads do.
std::vector<context::fiber>& idle_fibers() {
  static auto* const fibers = new std::vector<context::fiber>();
  return *fibers;
}

context::fiber take_fiber() {
  if (!idle_fibers().empty()) {
    context::fiber fiber = std::move(idle_fibers().back());
    idle_fibers().pop_back();
    return fiber;
  }
  return {std::allocator_arg, context::protected_fixedsize_stack(std::size_t{128} << 10),
          [](context::fiber&& scheduler) -> context::fiber {
            while (true) {
              Thread& self = *current;
              self.scheduler = std::move(scheduler);
              running->thread();
              self.state = State::exited;
              scheduler = std::move(self.scheduler).resume();
            }
          }};
}

// Runs a warp until each lane has exited or reached a barrier.
void run_warp(Thread* lanes, unsigned count) {
  // An odd multiplier permutes the lanes.
  const unsigned draw = schedule == Schedule::random ? random_numbers() : 0;
  const unsigned flips = schedule == Schedule::reverse ? warp_size - 1 : draw >> 8;
  do {
    for (unsigned turn = 0; turn < warp_size; ++turn) {
      const unsigned lane = (turn * (draw | 1) ^ flips) % warp_size;
      if (lane >= count) continue;
      if (lanes[lane].state != State::ready) continue;
      current = &lanes[lane];
      threadIdx = current->index;
      if (!current->fiber) current->fiber = take_fiber();
      context::fiber fiber = std::move(current->fiber).resume();
      (current->state == State::exited ? idle_fibers().emplace_back() : current->fiber) =
          std::move(fiber);
    }
  } while (exchange(lanes, count));
}

// Returns false if the block has finished instead.
bool release_barrier(std::vector<Thread>& threads) {
  const Thread& first = threads.front();
  std::uint64_t any = 0;
  for (const Thread& thread : threads) {
    if (thread.state != first.state) fault("divergent barrier: some threads have exited");
    if (thread.line != first.line ||
        (thread.file != first.file && std::strcmp(thread.file, first.file) != 0)) {
      fault("divergent barrier: threads wait at different ones");
    }
    any |= thread.given;
  }
  if (first.state == State::exited) return false;
  for (Thread& thread : threads) {
    thread.received = any;
    thread.state = State::ready;
  }
  return true;
}

void run_block(const Launch& launch) {
  std::vector<Thread> threads(volume(launch.block));
  const auto count = static_cast<unsigned>(threads.size());
  for (unsigned i = 0; i < count; ++i) threads[i].index = coordinates(i, launch.block);
  running = &launch;
  open_shared_memory(launch.shared_bytes);
  do {
    for (const unsigned warp : in_order((count + warp_size - 1) / warp_size)) {
      const unsigned first = warp * warp_size;
      run_warp(&threads[first], std::min(warp_size, count - first));
    }
  } while (release_barrier(threads));
  check_shared_memory(launch.shared_bytes);
}

}  // namespace

void set_schedule(Schedule order, unsigned seed) {
  schedule = order;
  random_numbers.seed(seed);
}

bool barrier(bool predicate, const char* file, int line) {
  current->file = file;
  current->line = line;
  current->given = predicate ? 1 : 0;
  return wait_in(State::at_barrier) != 0;
}

std::uint64_t shuffle(unsigned mask, std::uint64_t bits, int lane_offset) {
  current->mask = mask;
  current->given = bits;
  current->lane_offset = lane_offset;
  return wait_in(State::at_shuffle);
}

void run_kernel(const Launch& launch) {
  counters().most_blocks = std::max(counters().most_blocks, volume(launch.grid));
  watch_accesses(true);
  gridDim = launch.grid;
  blockDim = launch.block;
  for (const unsigned block : in_order(volume(launch.grid))) {
    blockIdx = coordinates(block, launch.grid);
    run_block(launch);
  }
  watch_accesses(false);
  check_device_memory();
  ++counters().launches;
}

}  // namespace emulator
