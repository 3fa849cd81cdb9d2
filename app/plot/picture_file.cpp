// librsvg draws a PNG. It is loaded only then, since it brings some forty libraries, which would
// slow the start of every run.

#include "plot/picture_file.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <memory>

#include "tase/io.hpp"
#include "usage_error.hpp"

namespace app {
namespace {

constexpr double png_pixels_per_unit = 2;
constexpr double most_png_pixels = 16384;  // along a side

bool names_png(const std::string& path) {
  std::string ending = std::filesystem::path(path).extension().string();
  std::transform(ending.begin(), ending.end(), ending.begin(),
                 [](unsigned char letter) { return std::tolower(letter); });
  return ending == ".png";
}

// A function of librsvg, or of a library that it links.
template <class Result, class... Arguments>
Result call_rsvg(const char* name, Arguments... arguments) {
  static void* const library = dlopen("librsvg-2.so.2", RTLD_LAZY);
  void* function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr)
    usage_error(
        "--plot: a .png needs librsvg 2.52 or later (on Debian: apt install librsvg2-2); a .svg "
        "needs nothing");
  return reinterpret_cast<Result (*)(Arguments...)>(function)(arguments...);
}

std::shared_ptr<void> owned(void* object, const char* release) {
  return {object, [release](void* own) {
            if (own != nullptr) call_rsvg<void>(release, own);
          }};
}

std::string as_png(const std::string& svg) {
  constexpr int cairo_rgb24 = 1;
  const auto drawing =
      owned(call_rsvg<void*>("rsvg_handle_new_from_data", svg.data(), svg.size(), nullptr),
            "g_object_unref");
  double box[4] = {};  // x, y, width and height
  if (drawing)
    call_rsvg<int>("rsvg_handle_get_intrinsic_size_in_pixels", drawing.get(), &box[2], &box[3]);
  const double scale = std::min(png_pixels_per_unit, most_png_pixels / std::max(box[2], box[3]));
  for (double& length : box) length = std::round(scale * length);
  const auto surface = owned(call_rsvg<void*>("cairo_image_surface_create", cairo_rgb24,
                                              static_cast<int>(box[2]), static_cast<int>(box[3])),
                             "cairo_surface_destroy");
  const auto pen = owned(call_rsvg<void*>("cairo_create", surface.get()), "cairo_destroy");
  const auto append = [](void* bytes, const char* data, unsigned size) {
    static_cast<std::string*>(bytes)->append(data, size);
    return 0;
  };
  std::string png;
  if (!drawing ||
      call_rsvg<int>("rsvg_handle_render_document", drawing.get(), pen.get(), &box[0], nullptr) ==
          0 ||
      call_rsvg<int>("cairo_surface_write_to_png_stream", surface.get(), +append,
                     static_cast<void*>(&png)) != 0)
    throw tase::Error(tase::ErrorCode::file_failure,
                      "--plot: librsvg could not draw the picture; try a .svg");
  return png;
}

}  // namespace

void check_picture(const std::string& path) {
  if (names_png(path)) as_png(R"(<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>)");
}

void write_picture(const std::string& path, const std::string& svg) {
  tase::write_file(path, names_png(path) ? as_png(svg) : svg);
}

}  // namespace app
