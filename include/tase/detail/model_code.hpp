#pragma once

// All that a compiler makes of a model's type for the host. It holds plain values only, so that a
// user's file has little else to compile.

#include <cstddef>
#include <utility>

#include "tase/detail/cpu_tiles.hpp"
#include "tase/detail/ghosts.hpp"

// A build for one machine leaves out what that cannot use.
#if defined(__x86_64__) && !defined(TASE_WITHOUT_AVX2)
#define TASE_BUILDS_AVX2
#endif
#if defined(__x86_64__) && !defined(TASE_WITHOUT_AVX512)
#define TASE_BUILDS_AVX512
#endif

namespace tase::detail {

namespace equation {
struct Program;
}

// Hears what each part of a model reads. A part or a source is an inner expression, by its number,
// or else the rates (-1) and a field (-1 - its number).
struct ReadListener {
  void* context;
  void (*note)(void* context, int part, int source, int offset);
};

struct ModelShape {
  std::size_t bytes;
  std::size_t alignment;
  int fields;
  int tables;
  int inners;
  int inner_arrays;  // of work space in a Tile
  int radius;
  int axes;
  bool timed;
  unsigned timed_walls;  // a bit for each face whose wall reads t
  unsigned plain_rates;
  WallForm walls[6];
  void (*list_reads)(const void* model, ReadListener listener);
  void (*wall_terms)(const void* model, int face, const WallSite<double>& site,
                     Dual<double>* terms);
  // For the analysis, which is always in double. On a line they take rows of any width.
  static constexpr int plain_width = 32;
  TileFunction<double> wide_slope;
  TileFunction<double> wide_tangent;
  // Only a problem file has these: its equation after all passes, and the tangent of what is left
  // of it without its linear part.
  const equation::Program* program = nullptr;
  TileFunction<double> rest_tangent = nullptr;
};

template <class Real>
struct HostLoops {
  TileFunction<Real> slope[rows_build_count];
  TileFunction<Real> band[rows_build_count];  // null unless the model is small and on a line
  TileFunction<Real> tangent;
};

// What a model reads is the same at every state, since both sides of a choice are evaluated.
struct ListeningSite {
  using Real = double;
  ReadListener listener;
  int part;

  template <int Index>
  TASE_INLINE double field(int offset) const {
    return inner<-1 - Index>(offset);
  }
  template <int Index>
  TASE_INLINE double inner(int offset) const {
    listener.note(listener.context, part, Index, offset);
    return 1;
  }
  template <int Index>
  TASE_INLINE double table(int /*offset*/) const {
    return 1;
  }
  template <int Axis>
  TASE_INLINE double position(int /*offset*/) const {
    return 1;
  }
  TASE_INLINE double t() const { return 1; }
  template <int Degree, int Axis>
  TASE_INLINE double scale() const {
    return 1;
  }
  template <int Index, int Base, int Margin, class Node>
  TASE_INLINE void run(const Node& node) const {
    node.template at<Base>(ListeningSite{listener, Index}, 0);
  }
};

template <class Model>
void list_reads([[maybe_unused]] const void* model, [[maybe_unused]] ReadListener listener) {
  if constexpr (ModelTraits<Model>::axes > 1) {  // on a line, the whole window counts as read
    const auto tree = as_rates((*static_cast<const Model*>(model))(Point{}));
    const ListeningSite site = {listener, -1};
    for_inners<0, 0>(tree, site);
    double slopes[ModelTraits<Model>::fields];
    tree.store(site, slopes);
  }
}

template <class Model>
void wall_terms(const void* model, int face, const WallSite<double>& site, Dual<double>* terms) {
  evaluate_wall(*static_cast<const Model*>(model), face, site, terms);
}

template <class Model, int... Faces>
constexpr unsigned timed_faces(std::integer_sequence<int, Faces...> /*faces*/) {
  return ((FaceTree<Model, Faces>::timed ? 1U << Faces : 0U) | ...);
}

template <class Model>
ModelShape model_shape() {
  using Traits = ModelTraits<Model>;
  return {sizeof(Model),
          alignof(Model),
          Traits::fields,
          Traits::tables,
          Traits::inners,
          2 * Traits::inners,
          Traits::radius,
          Traits::axes,
          Traits::timed,
          timed_faces<Model>(std::make_integer_sequence<int, 6>()),
          plain_rates<typename Traits::Tree>,
          {Traits::template wall_form<0>(), Traits::template wall_form<1>(),
           Traits::template wall_form<2>(), Traits::template wall_form<3>(),
           Traits::template wall_form<4>(), Traits::template wall_form<5>()},
          list_reads<Model>,
          wall_terms<Model>,
          evaluate_tile_baseline<Model, double, Task::slope>,
          evaluate_tile_baseline<Model, double, Task::tangent>};
}

template <class Model, class Real, Task Job>
void set_builds(TileFunction<Real>* builds) {
  for (int build = 0; build < rows_build_count; ++build)
    builds[build] = evaluate_tile_baseline<Model, Real, Job>;
#ifdef TASE_BUILDS_AVX2
  builds[rows_avx2] = evaluate_tile_avx2<Model, Real, Job>;
#endif
#ifdef TASE_BUILDS_AVX512
  builds[rows_avx512] = evaluate_tile_avx512<Model, Real, Job>;
#endif
}

template <class Model, class Real>
HostLoops<Real> host_loops() {
  using Traits = ModelTraits<Model>;
  HostLoops<Real> loops = {{}, {}, evaluate_tile_baseline<Model, Real, Task::tangent>};
  set_builds<Model, Real, Task::slope>(loops.slope);
  // A larger Jacobian would not be unrolled, and is quicker to get from tangents.
  if constexpr (Traits::axes == 1 && Traits::inners == 0 && Traits::fields * Traits::width <= 14)
    set_builds<Model, Real, Task::band>(loops.band);
  return loops;
}

}  // namespace tase::detail
