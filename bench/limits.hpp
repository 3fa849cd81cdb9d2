#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace bench {

// Work whose speed is a limit of this machine, to race beside the kernels.
struct Probe {
  std::function<void()> run;
  double amount;
};

// Independent multiply-adds in the widest vectors. The amount is in flops.
Probe arithmetic_probe();
// Two arrays read, and one updated in place. The amount is in bytes.
Probe memory_probe(std::size_t values);

}  // namespace bench
