// Arrays on the GPU, which come and go through DLPack.

#include "bindings.hpp"

namespace tase::python {
namespace {

using detail::DeviceMemory;

// Another library's array, wherever it lies.
struct Foreign {
  nb::ndarray<nb::ro> array;

  std::vector<std::size_t> shape() const {
    return {array.shape_ptr(), array.shape_ptr() + array.ndim()};
  }
  const char* type_name() const {
    return array.dtype() == nb::dtype<double>()  ? "float64"
           : array.dtype() == nb::dtype<float>() ? "float32"
                                                 : "another type";
  }
  bool is_contiguous() const {
    std::int64_t stride = 1;
    for (std::size_t axis = array.ndim(); axis-- > 0; stride *= array.shape_ptr()[axis]) {
      if (array.shape(axis) > 1 && array.stride(axis) != stride) return false;
    }
    return true;
  }
};

char* place_in(const DeviceMemory& memory, std::size_t offset, std::size_t bytes) {
  if (offset > memory.size() || bytes > memory.size() - offset)
    throw nb::index_error("the range passes the end of the device's memory");
  return memory.data() + offset;
}

}  // namespace

// Offsets are in bytes, and strides in values.
void bind_device(nb::module_& module) {
  nb::class_<Foreign>(module, "Foreign")
      .def(nb::init<nb::ndarray<nb::ro>>())
      .def_prop_ro("shape", &Foreign::shape)
      .def_prop_ro("type_name", &Foreign::type_name)
      .def_prop_ro("is_contiguous", &Foreign::is_contiguous);
  nb::class_<DeviceMemory>(module, "DeviceMemory")
      .def("__init__",
           [](DeviceMemory* own, std::size_t bytes) {
             new (own) DeviceMemory(detail::device_backend<detail::this_build>(), bytes);
           })
      .def_prop_ro("device_index", &DeviceMemory::device_index)
      .def("write",
           [](const DeviceMemory& own, std::size_t offset, const Foreign& source) {
             own.copy(place_in(own, offset, source.array.nbytes()), source.array.data(),
                      source.array.nbytes());
           })
      .def("read",
           [](const DeviceMemory& own, std::size_t offset,
              const nb::ndarray<nb::c_contig, nb::device::cpu>& target) {
             own.copy(target.data(), place_in(own, offset, target.nbytes()), target.nbytes());
           })
      .def("view", [](nb::pointer_and_handle<DeviceMemory> own, std::size_t offset,
                      const std::vector<std::size_t>& shape,
                      const std::vector<std::int64_t>& strides, bool is_float) {
        return nb::ndarray<nb::array_api>(own.p->data() + offset, shape.size(), shape.data(), own.h,
                                          strides.data(),
                                          is_float ? nb::dtype<float>() : nb::dtype<double>(),
                                          nb::device::cuda::value, own.p->device_index());
      });
}

}  // namespace tase::python
