#include "engine/library/writer.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "base/text.hpp"

namespace sonatlas::library {
namespace {

// Each declared object, and each place where attributes wait, with the heir of its attributes.
std::map<std::string, std::string> attribute_heirs(const schema::Schema& declared,
                                                   const DatasetWriter& writer) {
  std::map<std::string, std::string> heirs = {{"/", "/"}};
  const auto add_groups_above = [&](std::string name) {
    while (name.rfind('/') > 0) {
      name.resize(name.rfind('/'));
      heirs.emplace(name, name);
    }
  };
  for (const schema::Declaration* dataset : declared.datasets) {
    const std::string waiting = schema::waiting_attributes + dataset->path;
    heirs[dataset->path] = heirs[waiting] = writer.has(*dataset) ? dataset->path : waiting;
    add_groups_above(dataset->path);
    add_groups_above(waiting);
  }
  for (const auto& [layout, previous] : schema::waiting_places) {
    heirs[previous->path] = heirs[layout->path];
    heirs[previous->group()] = layout->group();
  }
  return heirs;
}

}  // namespace

void DatasetWriter::leave_to_user(std::set<std::string> datasets) {
  set(schema::own_datasets, join({datasets.begin(), datasets.end()}, " "));
  users_own_ = std::move(datasets);
}

void DatasetWriter::create(const schema::Declaration& dataset, const Shape& shape) {
  dataset.require({dataset.type, shape});
  file_.create(dataset.path, dataset.type, shape);
}

void DatasetWriter::write_one_song(const Fields& song) {
  for (const auto& entry : song) {
    const auto write_values = [&]<class Stored>(const Stored& values) {
      if constexpr (std::is_same_v<Stored, std::string>) {
        file_.write(entry.first, std::vector{values});
      } else {
        file_.write(entry.first, values, entry.second.shape);
      }
    };
    std::visit(write_values, entry.second.values);
    for (const auto& [key, value] : entry.second.attributes) {
      file_.set_attribute(entry.first, key, value);
    }
  }
}

LibraryWriter::LibraryWriter(const Path& file, const std::string& config) : DatasetWriter(file) {
  set(schema::format_version, format_version);
  set(schema::config, config);
}

void LibraryWriter::keep_rest(const Library& old, const std::set<schema::Origin>& stale,
                              const std::optional<store::RowSources>& rows) {
  const schema::Schema& declared = old.declared();
  for (const schema::Declaration* dataset : declared.datasets) {
    if (!stale.contains(dataset->origin) && old.has(*dataset) && !has(*dataset)) {
      file().copy(old.file(), dataset->path);
    }
  }
  store::Remainder remainder{.known = attribute_heirs(declared, *this)};
  remainder.is_stale = [&](const std::string& object, const std::string& key) {
    return std::ranges::any_of(declared.attributes, [&](const schema::Declaration* attribute) {
      return attribute->path == object && attribute->key == key &&
             stale.contains(attribute->origin);
    });
  };
  if (rows && old.size() > 0) {
    remainder.rows = *rows;
    remainder.moves = [&](const std::string& name) {
      if (!old.is_per_song(name)) return false;
      if (old.file().info(name).shape == Shape{old.size(), old.size()}) {
        log::warning("the rows of {} follow their songs, but its columns stay as they are", name);
      }
      return true;
    };
  }
  file().copy_remainder(old.file(), remainder);
}

std::vector<std::string> own_song_datasets(const Library& library) {
  std::vector<std::string> names = library.file().datasets();
  std::erase_if(names, [&](const std::string& name) {
    return library.declared().find(name) != nullptr || !library.is_per_song(name);
  });
  return names;
}

}  // namespace sonatlas::library
