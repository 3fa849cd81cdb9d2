#pragma once

// Seeded linear problem files, with every kind of wall and axis.

#include <random>
#include <string>
#include <vector>

#include "tase/tase.hpp"

namespace test {

struct WalledCase {
  static constexpr int fields = 1;

  explicit WalledCase(unsigned seed) : WalledCase(std::mt19937(seed)) {}

  std::size_t size() const { return file.grid().points(); }
  static double unit_of(std::size_t /*index*/) { return 1; }
  static bool is_automatic() { return true; }
  static double growth_rate() { return 5; }
  // Its closures are not symmetric, so a proof is not to be expected.
  static bool is_dissipative() { return false; }
  static tase::Matrix given_matrix() { return tase::Matrix::automatic(); }
  std::string describe() const { return method.name() + " on\n" + std::string(file.content()); }

  tase::Integrator<> integrator(const tase::Matrix& matrix, const tase::Options& options) const {
    return {file, matrix, options};
  }

  tase::ProblemFile file;
  tase::Method method;
  double usual_step = 0.01;

 private:
  explicit WalledCase(std::mt19937 random)
      : file(tase::ProblemFile::parse(draw_text(random))),
        method(std::vector{tase::Method::trk2, tase::Method::trk3, tase::Method::trk4,
                           tase::Method::ros34pw2}[random() % 4]) {}

  static std::string draw_text(std::mt19937& random) {
    const auto one_of = [&](const std::vector<std::string>& texts) {
      return texts[random() % texts.size()];
    };
    const bool is_beam = random() % 4 == 0;
    const bool is_plane = !is_beam && random() % 4 == 0;
    const std::vector<std::string> walls =
        is_beam ? std::vector<std::string>{"value = 0, slope = 0", "value = 0",
                                           "slope = 0, flux = 0", "zero = ['dxx(u)', 'dxxx(u)']"}
                : std::vector<std::string>{"",
                                           "value = 0",
                                           "flux = 0",
                                           "flux = 'n*u'",
                                           "robin = ['3*n', 1], equals = 0",
                                           "slope = '-n*u'",
                                           "zero = []"};
    std::string text = "initial.u = 0\nequations.u = '";
    text += is_beam ? "-0.01*dxxxx(u)"
                    : one_of({"laplacian(u)", "div_grad(1 + 5*x, u)",
                              "div_grad_harmonic(where(x < 0.6, 1, 9), u)"});
    text += one_of({"", " - 3*dx(u)", " + u", " - 20*x*u"});
    text += "'\ngrid.order = " + one_of({"2", "4"});
    text += "\ngrid.coordinates = '" +
            one_of({"cartesian", "cartesian", "cylindrical", is_plane ? "cartesian" : "spherical"});
    text += "'\ngrid.x = { range = [" + one_of({"0", "0.5"});
    text += ", 1.5], points = " + std::to_string(is_plane ? 7 : 12 + random() % 20);
    text += one_of({"", ", stretch = 'sinh(2*s)/sinh(2)'"}) + " }\n";
    if (is_plane) text += "grid.y = { range = [0, 1], points = 6 }\n";
    for (const char* axis : {"x", "y"}) {
      for (const std::string side : {"left", "right"}) {
        std::string wall = one_of(walls);
        if (const std::size_t at =
                wall.find("n*u") != std::string::npos ? wall.find("n*u") : wall.find("n'");
            at != std::string::npos)
          wall.replace(at, 1, side == "left" ? "(-1)" : "1");
        text.append("walls.")
            .append(axis)
            .append(".u.")
            .append(side)
            .append(" = { ")
            .append(wall)
            .append(" }\n");
      }
      if (!is_plane) break;
    }
    return text;
  }
};

}  // namespace test
