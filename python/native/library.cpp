// Reading a library, and drawing its songs.
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>

#include "engine/library/given_labels.hpp"
#include "engine/library/matching.hpp"
#include "engine/library/names.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/song_annotations.hpp"
#include "engine/library/song_finder.hpp"
#include "python/native/call.hpp"
#include "render/glyph/marks.hpp"
#include "views/song_sheets.hpp"

namespace sonatlas::python {
namespace {

template <class T>
nb::object read_as(const library::Library& library, const std::string& name) {
  std::vector<T> values;
  {
    const nb::gil_scoped_release released;
    values = library.file().read<T>(name);
  }
  if constexpr (std::is_same_v<T, std::string>) {
    return nb::cast(values);
  } else {
    const Shape shape = library.file().info(name).shape;
    return to_numpy(std::move(values), {shape.begin(), shape.end()});
  }
}

nb::object read_dataset(const library::Library& library, const std::string& name) {
  return visit_type(library.file().info(name).type,
                    [&]<class T>(const T& /*type*/) { return read_as<T>(library, name); });
}

std::vector<std::pair<double, int>> song_beats(const library::Library& library, Index row) {
  std::vector<std::pair<double, int>> beats;
  for (const auto [seconds, position] : beats_of(library, row))
    beats.emplace_back(seconds, position);
  return beats;
}

std::vector<std::tuple<double, double, std::string>> song_sections(const library::Library& library,
                                                                   Index row) {
  std::vector<std::tuple<double, double, std::string>> sections;
  for (const auto& [start, end, label] : sections_of(library, row))
    sections.emplace_back(start, end, label);
  return sections;
}

void save_glyph(const library::Library& library, Index row, int pixels, const Path& file) {
  library.require_embedded(schema::glyphs);
  const render::Glyph glyph = render::make_glyph(library.of_song(schema::glyphs, row));
  const render::Mark mark{pixels / 2.0, pixels / 2.0, pixels / 2.0 / render::glyph_reach, &glyph};
  const auto draw = [&](cairo_t* cairo) { render::paint_marks_with_cairo(cairo, {&mark, 1}); };
  render::save_picture({pixels, pixels, draw}, file);
}

}  // namespace

void bind_library(nb::module_& module) {
  using library::Library;
  const nb::call_guard<nb::gil_scoped_release> released;
  const nb::module_ paths = module.def_submodule("schema");
  paths.attr("title") = schema::title.path;
  paths.attr("umap2") = schema::umap2.path;
  paths.attr("order") = schema::order.path;
  paths.attr("neighbor_index") = schema::neighbor_index.path;
  paths.attr("neighbor_distance") = schema::neighbor_distance.path;
  nb::class_<Library>(module, "Library")
      .def(nb::new_([](const Path& out) {
        library::require_library(out);
        return Library(library::library_path(out));
      }))
      .def("size", &Library::size)
      .def("datasets", [](const Library& self) { return self.file().datasets(); })
      .def("attributes", [](const Library& self,
                            const std::string& name) { return self.file().attributes(name); })
      .def("matches", &library::matching_datasets)
      .def("table_datasets", &library::song_table_datasets)
      .def("read", &read_dataset)
      .def("find", [](const Library& self,
                      const Path& song) { return library::SongFinder(self).require(song); })
      .def(
          "rows",
          [](const Library& self, const std::string& where, const std::vector<std::string>& sort) {
            std::vector<Index> rows = matching_rows(self, where);
            sort_rows(self, sort, rows);
            return rows;
          },
          released)
      .def("labels", [](const Library& self) { return current_labels_of(self, all_rows_of(self)); })
      .def("beats", &song_beats)
      .def("sections", &song_sections)
      .def("save_glyph", &save_glyph, released)
      .def(
          "save_sheet",
          [](const Library& self, Index row, const Path& file) {
            render::save_picture(views::song_sheet_picture(self, row), file);
          },
          released);
}

}  // namespace sonatlas::python
