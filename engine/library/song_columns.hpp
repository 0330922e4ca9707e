// Writes the declared datasets that belong to songs, from fresh numbers and an old library's rows.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "engine/library/writer.hpp"

namespace sonatlas::library {

// A song takes a dataset's values from its fresh fields, or else from its old row, or else they are
// unknown. A dataset that no song has is not written.
class SongColumns {
 public:
  // `fresh` is called twice for each song. It gives nothing for one that was not analysed anew.
  SongColumns(const Library* old, store::RowSources old_rows, std::function<Fields(Index)> fresh)
      : old_(old), old_rows_(std::move(old_rows)), fresh_(std::move(fresh)) {}

  // `old_dataset` may be another dataset, or null if the old library's is of no use.
  void add(const schema::Declaration& dataset, const schema::Declaration* old_dataset);

  void write(DatasetWriter& writer);

 private:
  struct Column {
    const schema::Declaration* dataset = nullptr;
    const schema::Declaration* old_dataset = nullptr;
    std::optional<Shape> row_shape;
    std::map<std::string, double> attributes;
  };

  // Of the ragged datasets that share their offsets. A song's rows come from one source in all.
  struct Ragged {
    std::vector<std::optional<Index>> fresh_counts;
    std::vector<Index> old_offsets;
    std::vector<Index> offsets;
  };

  Index songs() const { return std::ssize(old_rows_); }
  void survey(Column& column, const Field& field, Index song);
  void survey_old(Column& column);
  void add_up(Ragged& ragged) const;
  void write_block(DatasetWriter& writer, const Column& column, Index first,
                   std::span<const Fields> fresh) const;

  const Library* old_;
  store::RowSources old_rows_;
  std::function<Fields(Index)> fresh_;
  std::vector<Column> columns_;
  std::map<const schema::Declaration*, Ragged> ragged_;  // by their offsets
};

}  // namespace sonatlas::library
