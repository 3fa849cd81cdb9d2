#pragma once

// Turns a RimGraph into steps. The points are ranked by their distance from the rim's walls, so
// each array is needed up to some rank.

#include <map>
#include <memory>
#include <unordered_map>

#include "host/equation/rim_graph.hpp"
#include "host/model/rim.hpp"

namespace tase::detail {

class RimWriter {
 public:
  RimWriter(Rim& rim, const equation::Program& program, const Grid& grid);
  void write();

 private:
  static constexpr int nowhere = -2;  // the place of one number

  struct Array {
    int place = nowhere;
    int count = 0;
    int start = -1;  // in the work space
    bool is_written = false;
  };
  struct Rows {
    std::vector<int> starts = {0};
    std::vector<int> columns;
    std::vector<double> weights;
    std::vector<int> reach;  // the largest column up to each row, plus 1
    std::map<int, equation::Weights> by_index;
    int first = -1;  // among the rim's rows
  };

  void add_shell();
  int distance_of(int place, const std::array<int, 3>& index) const;
  void rank_face(int face);
  int rank_of(int place, const std::array<int, 3>& index);
  std::array<int, 3> extents_of(int place) const;
  std::array<int, 3> index_of(int place, int element) const;
  int rows_needed(int line, int count);

  void lay_out(const std::vector<int>& order, const std::vector<int>& rates);
  bool fill_in(int node);
  RimStep step_for(int node);
  void emit(const std::vector<int>& roots,
            const std::function<bool(const equation::Node&)>& is_wanted);
  void emit_loop(const equation::NewtonLoop& loop);

  Rim& rim_;
  const equation::Program& program_;
  const Grid& grid_;
  std::unique_ptr<equation::RimGraph> source_;
  equation::Graph& graph_;
  std::vector<Array> arrays_;  // by node
  std::vector<Rows> rows_;     // by line
  std::unordered_map<int, int> ranks_;
  int shells_ = 0;
  // For each face, its points by rank, and the rank of each.
  std::array<std::vector<int>, 6> face_points_;
  std::array<std::vector<int>, 6> face_ranks_;
};

}  // namespace tase::detail
