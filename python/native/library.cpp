// Reading a library, and drawing its songs.
#include <nanobind/stl/map.h>
#include <nanobind/stl/variant.h>

#include "jobs/inspect/song_sheets.hpp"
#include "jobs/output_folder.hpp"
#include "jobs/similar/query.hpp"
#include "python/native/call.hpp"
#include "render/glyph/marks.hpp"

namespace sonatlas::python {
namespace {

template <class T>
nb::object read_as(const store::Library& library, const std::string& name) {
  std::vector<T> values;
  {
    const nb::gil_scoped_release released;
    values = library.read<T>(name);
  }
  if constexpr (std::is_same_v<T, std::string>) {
    return nb::cast(values);
  } else {
    const Shape shape = library.info(name).shape;
    return to_numpy(std::move(values), {shape.begin(), shape.end()});
  }
}

nb::object read_dataset(const store::Library& library, const std::string& name) {
  switch (library.info(name).type) {
    case ValueType::text:
      return read_as<std::string>(library, name);
    case ValueType::float32:
      return read_as<float>(library, name);
    case ValueType::int8:
      return read_as<std::int8_t>(library, name);
    case ValueType::uint8:
      return read_as<std::uint8_t>(library, name);
    case ValueType::int32:
      return read_as<std::int32_t>(library, name);
    case ValueType::int64:
      return read_as<std::int64_t>(library, name);
    default:
      return read_as<double>(library, name);
  }
}

void save_glyph(const store::Library& library, Index row, int pixels, const Path& file) {
  const render::Glyph glyph = render::make_glyph(library.read<float>("/glyph/parameters", row, 1));
  const render::Mark mark{pixels / 2.0, pixels / 2.0, pixels / 2.0 / render::glyph_reach, &glyph};
  const auto draw = [&](cairo_t* cairo) { render::paint_marks_with_cairo(cairo, {&mark, 1}); };
  render::save_picture({pixels, pixels, draw}, file);
}

}  // namespace

void bind_library(nb::module_& module) {
  using store::Library;
  const nb::call_guard<nb::gil_scoped_release> released;
  nb::class_<Library>(module, "Library")
      .def(nb::new_([](const Path& out) {
        jobs::require_library(out);
        return Library(jobs::library_path(out));
      }))
      .def("size", &Library::size)
      .def("datasets", [](const Library& self) { return self.datasets(); })
      .def("attributes",
           [](const Library& self, const std::string& name) { return self.attributes(name); })
      .def("read", &read_dataset)
      .def("find", [](const Library& self,
                      const Path& song) { return jobs::SongFinder(self).require(song); })
      .def("save_glyph", &save_glyph, released)
      .def(
          "save_sheet",
          [](const Library& self, Index row, const Path& file) {
            render::save_picture(jobs::song_sheet_picture(self, row), file);
          },
          released);
}

}  // namespace sonatlas::python
