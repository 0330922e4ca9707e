// A library's datasets as tables to export.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "engine/formats/export_source.hpp"
#include "engine/library/library.hpp"
#include "engine/similarity/metric.hpp"

namespace sonatlas::library {

// The library's own metric, or KL.
using MetricOpener = std::function<std::unique_ptr<similarity::Metric>(bool kl)>;

// Tables of some songs, in the order of `rows`. Ids and neighbours keep the library's numbers, and
// a matrix of distances keeps only these songs' columns. The library must outlive the sources.
class SongTables {
 public:
  SongTables(const Library& library, std::vector<Index> rows);

  const Library& library() const { return library_; }
  const std::vector<Index>& rows() const { return *rows_; }

  // What the user's names mean, each once and in order. Throws UsageError, listing the names that
  // there are, for one that is unknown.
  std::vector<formats::ExportSource> find(const std::vector<std::string>& names,
                                          const MetricOpener& open) const;

  // A declared dataset that the library lacks has its unknown values.
  formats::ExportSource stored(const std::string& dataset) const;
  // The same, but with the labels of prototypes in place of the stored ones.
  formats::ExportSource current(const std::string& dataset) const;

  // The id, path, title and artist of each song, followed by the sources that are not among those.
  std::vector<formats::ExportSource> with_song_columns(
      const std::vector<formats::ExportSource>& sources) const;

  // For a table of all beats or all sections: each row's song stands in place of the offsets.
  void offsets_to_ids(std::vector<formats::ExportSource>& sources) const;

 private:
  formats::ExportSource whole(const std::string& dataset) const;
  formats::ExportSource distances(const std::string& name, const MetricOpener& open) const;
  // Where each song's rows of a ragged dataset lie in the library.
  std::vector<std::pair<Index, Index>> spans(const schema::Declaration& offsets) const;

  const Library& library_;
  std::shared_ptr<const std::vector<Index>> rows_;
  bool is_whole_;
};

}  // namespace sonatlas::library
