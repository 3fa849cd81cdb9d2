#pragma once

// The processes that an MPI launcher has started. Without one, there is a single rank.

#include <string>
#include <vector>

namespace app {

struct Rank {
  int index = 0;
  int count = 1;
  int on_node = 0;  // its index among the ranks of its machine
};

// Another rank could not start, and reports why.
struct OtherRankFailed {
  int exit_status;
};

bool has_mpi();

// The steps of a run, in this order.
Rank join_ranks();
// Throws OtherRankFailed unless all get here.
void agree_to_start();
// The first rank gets every rank's bytes, and the others get nothing.
std::vector<std::string> gather(std::string bytes);
// Every rank gets the first one's answer.
bool hear_from_first(bool answer);
// Waits for all. From here on, none needs another.
void end_exchanges();
// If this rank has failed while the others ran, this ends them all.
void leave_ranks(int exit_status);

// For a rank that has met an error. Returns whether it is the one to report that.
bool announce_failure(int exit_status);

}  // namespace app
