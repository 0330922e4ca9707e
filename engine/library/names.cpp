#include "engine/library/names.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"

namespace sonatlas::library {
namespace {

std::string from_root(const std::string& name) { return name.starts_with('/') ? name : "/" + name; }

// One of the user's that has no place in a table of songs is left out when its group is asked for.
bool fits_song_table(const Library& library, const std::string& dataset) {
  return library.is_per_song(dataset) && library.file().is_readable(dataset);
}

}  // namespace

std::string last_name(const std::string& dataset) { return dataset.substr(dataset.rfind('/') + 1); }

bool is_bookkeeping(const std::string& dataset) {
  return schema::is_within(dataset, schema::glyph_scale.group()) ||
         schema::is_within(dataset, schema::placed.group()) ||
         schema::is_within(dataset, schema::content.group());
}

std::vector<std::string> matching_datasets(const Library& library, const std::string& name) {
  const std::string full = from_root(name);
  std::vector<std::string> names = library.file().datasets();
  for (const std::string& exact : {full, schema::path.group() + full}) {
    if (std::ranges::binary_search(names, exact)) return {exact};
  }
  std::erase_if(names, [&](const std::string& other) {
    return !other.ends_with(full) || is_bookkeeping(other);
  });
  return names;
}

// A song's own dataset comes before another of the same last name, and that before a group.
std::vector<std::string> datasets_named(const Library& library, const std::string& name) {
  const std::string full = from_root(name);
  std::vector<std::string> named;
  std::vector<std::string> within;
  for (const std::string& dataset : library.file().datasets()) {
    if (last_name(dataset) == name && !is_bookkeeping(dataset)) named.push_back(dataset);
    if (full == schema::path.group() && !fits_song_table(library, dataset)) continue;
    if (schema::is_within(dataset, full)) within.push_back(dataset);
  }
  if (named.size() > 1) {
    std::erase_if(named, [&](const std::string& dataset) { return !library.is_per_song(dataset); });
  }
  if (named.size() > 1) fail<UsageError>("\"{}\" could be {}", name, join(named, " or "));
  return named.empty() ? within : named;
}

std::vector<std::string> song_table_datasets(const Library& library) {
  std::vector<std::string> names;
  for (const auto* first :
       {&schema::path, &schema::title, &schema::artist, &schema::album, &schema::label}) {
    if (library.has(*first)) names.push_back(first->path);
  }
  for (const std::string& dataset : library.file().datasets(schema::path.group())) {
    if (std::ranges::count(names, dataset) == 0 && fits_song_table(library, dataset) &&
        library.file().info(dataset).shape.size() == 1) {
      names.push_back(dataset);
    }
  }
  return names;
}

}  // namespace sonatlas::library
