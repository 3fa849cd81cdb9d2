#pragma once

// The verdict on a grid that the user has given. A look at the solution clears most grids. A doubt
// is settled by further runs.

#include "host/space/record.hpp"

namespace tase::detail::space {

// What the run must keep for that.
Record::Keeps keeps_of_watch(const GridTask& task);

Resolution judge_grid(const GridTask& task, const Record& run);

// Such as "the initial state of u jumps ...".
std::string describe_seam(const ProblemFile& file, const MemberRecord& member);

}  // namespace tase::detail::space
