#pragma once

#include <string>

namespace app {

// Fails now, and not after a long run, if this kind of picture cannot be drawn here.
void check_picture(const std::string& path);

// Writes the SVG as it is, or for a path that ends in .png, drawn at twice its size.
void write_picture(const std::string& path, const std::string& svg);

}  // namespace app
