#include "engine/library/given_labels.hpp"

#include <optional>

#include "base/error.hpp"
#include "base/log.hpp"
#include "engine/library/prototype_file.hpp"
#include "engine/library/rows.hpp"

namespace sonatlas::library {

std::map<Index, std::string> given_labels(const Library& library) {
  const Path out = library.path().parent_path();
  std::vector<Prototype> prototypes;
  try {
    prototypes = read_prototype_file(prototype_path(out)).prototypes;
  } catch (const Error& error) {
    log::warning("the prototypes' labels are left out: {}", error.what());
  }
  if (prototypes.empty()) return {};
  std::map<std::string_view, Index> rows;
  for (const Prototype& prototype : prototypes) rows[prototype.path] = -1;
  library.file().visit_texts(schema::path.path, all_rows_of(library),
                             [&](Index row, std::string_view path) {
                               if (const auto found = rows.find(path); found != rows.end())
                                 found->second = row;
                             });
  std::optional<Matrix> means;
  std::map<Index, std::string> labels;
  for (const Prototype& prototype : prototypes) {
    Index row = rows[prototype.path];
    if (row < 0 && may_have_moved(prototype, out)) {
      if (!means) means = library.table(schema::mean);
      row = row_with_mean(*means, prototype);
    }
    if (row >= 0) labels[row] = prototype.label;
  }
  return labels;
}

std::vector<std::string> current_labels_of(const Library& library, std::span<const Index> rows) {
  std::vector<std::string> labels = values_of(library, schema::label, rows);
  const std::map<Index, std::string> given = given_labels(library);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (const auto found = given.find(rows[i]); found != given.end()) labels[i] = found->second;
  }
  return labels;
}

}  // namespace sonatlas::library
