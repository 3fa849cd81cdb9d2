#pragma once

#include <vector>

#include "tase/detail/model_code.hpp"

namespace tase::detail {

// One member's ghost rules, on the host.
class HostWalls {
 public:
  // The model must outlive it.
  HostWalls(const ModelShape& shape, const void* model, const Volume<double>& volume, int layers);
  HostWalls(const HostWalls&) = delete;
  HostWalls& operator=(const HostWalls&) = delete;

  // Evaluates the walls, unless they are those of this time already.
  void move_to(double time);
  const GhostRules<double>& rules() const { return rules_; }

  // Whether each field has a value or a slope along the whole of each wall, as its modes need.
  bool are_plain() const;

  // The unknown that stands for a point which may be a ghost, and the factor on it.
  struct Source {
    std::size_t point;
    double factor;
  };
  Source source_of(int field, const int* index) const;

 private:
  ModelShape shape_;
  const void* model_;
  Volume<double> volume_;
  GhostRules<double> rules_;
  std::vector<double> values_;
  std::vector<Dual<double>> terms_;
  bool is_set_ = false;
  double time_ = 0;
};

}  // namespace tase::detail
