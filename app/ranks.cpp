#include "ranks.hpp"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <utility>

#include "usage_error.hpp"

#ifdef TASE_WITH_MPI
#include <mpi.h>
#endif

namespace app {
namespace {

// MPI is slow to start, so only a launcher's word starts it.
bool is_one_of_several() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* count = std::getenv(name)) return std::strtol(count, nullptr, 10) > 1;
  }
  return false;
}

std::vector<std::string> only(std::string bytes) {
  std::vector<std::string> all;
  all.push_back(std::move(bytes));
  return all;
}

}  // namespace

#ifdef TASE_WITH_MPI
// MPI's default handler ends all ranks at an error, so its calls return nothing to check.
namespace {

enum class Phase { alone, starting, running, finished };
Phase phase = Phase::alone;
Rank this_rank;

// Returns the lowest rank with a status other than 0, and that status.
std::pair<int, int> first_failure(int exit_status) {
  int mine[2] = {exit_status != 0 ? this_rank.index : this_rank.count, exit_status};
  int first[2] = {};
  MPI_Allreduce(mine, first, 1, MPI_2INT, MPI_MINLOC, MPI_COMM_WORLD);
  phase = first[1] != 0 ? Phase::finished : Phase::running;
  return {first[0], first[1]};
}

// A message holds fewer than 2^31 bytes.
template <class Pass>
void in_pieces(std::string& bytes, const Pass& pass) {
  constexpr std::size_t most = std::size_t{1} << 30;
  for (std::size_t done = 0; done < bytes.size(); done += most)
    pass(&bytes[done], static_cast<int>(std::min(most, bytes.size() - done)));
}

}  // namespace

bool has_mpi() {
  return true;
}

Rank join_ranks() {
  if (!is_one_of_several()) return this_rank;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &this_rank.index);
  MPI_Comm_size(MPI_COMM_WORLD, &this_rank.count);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, this_rank.index, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &this_rank.on_node);
  MPI_Comm_free(&node);
  phase = Phase::starting;
  return this_rank;
}

void agree_to_start() {
  if (phase != Phase::starting) return;
  if (const int status = first_failure(0).second; status != 0) throw OtherRankFailed{status};
}

bool announce_failure(int exit_status) {
  return phase != Phase::starting || first_failure(exit_status).first == this_rank.index;
}

std::vector<std::string> gather(std::string bytes) {
  if (phase == Phase::alone) return only(std::move(bytes));
  const std::uint64_t size = bytes.size();
  std::vector<std::uint64_t> sizes(this_rank.count);
  MPI_Gather(&size, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
  std::vector<std::string> all;
  if (this_rank.index > 0) {
    in_pieces(bytes, [](char* piece, int count) {
      MPI_Send(piece, count, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
    });
  } else {
    all = only(std::move(bytes));
    for (int rank = 1; rank < this_rank.count; ++rank) {
      in_pieces(all.emplace_back(sizes[rank], '\0'), [&](char* piece, int count) {
        MPI_Recv(piece, count, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      });
    }
  }
  return all;
}

bool hear_from_first(bool answer) {
  int value = answer ? 1 : 0;
  MPI_Bcast(&value, 1, MPI_INT, 0, MPI_COMM_WORLD);
  return value != 0;
}

void end_exchanges() {
  if (phase == Phase::running) MPI_Barrier(MPI_COMM_WORLD);
  phase = Phase::finished;
}

void leave_ranks(int exit_status) {
  if (phase == Phase::finished) {
    MPI_Finalize();
  } else if (phase != Phase::alone) {
    MPI_Abort(MPI_COMM_WORLD, exit_status);
  }
}

#else

bool has_mpi() {
  return false;
}

Rank join_ranks() {
  if (is_one_of_several())
    usage_error("this program is one of several ranks, but was built without TASE_MPI");
  return {};
}

void agree_to_start() {}

bool announce_failure(int /*exit_status*/) {
  return true;
}

std::vector<std::string> gather(std::string bytes) {
  return only(std::move(bytes));
}

bool hear_from_first(bool answer) {
  return answer;
}

void end_exchanges() {}

void leave_ranks(int /*exit_status*/) {}

#endif

}  // namespace app
