#include "engine/library/song_columns.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/progress.hpp"

namespace sonatlas::library {
namespace {

[[noreturn]] void fail_to_agree(const schema::Declaration& dataset) {
  fail("old and new songs disagree about {}; analyse them into a new folder", dataset.path);
}

Shape with_rows(Index rows, Shape row_shape) {
  row_shape.insert(row_shape.begin(), rows);
  return row_shape;
}

// Rows that follow one another in both libraries are read in one piece.
struct RowRun {
  Index from = 0;
  Index to = 0;
  Index count = 0;
};

void add_run(std::vector<RowRun>& runs, const RowRun& next) {
  if (!runs.empty() && runs.back().from + runs.back().count == next.from &&
      runs.back().to + runs.back().count == next.to) {
    runs.back().count += next.count;
  } else {
    runs.push_back(next);
  }
}

}  // namespace

void SongColumns::add(const schema::Declaration& dataset, const schema::Declaration* old_dataset) {
  const bool is_there = old_ != nullptr && old_dataset != nullptr && old_->has(*old_dataset);
  columns_.push_back({&dataset, is_there ? old_dataset : nullptr});
  if (dataset.offsets != nullptr) ragged_[dataset.offsets].fresh_counts.resize(songs());
}

void SongColumns::survey(Column& column, const Field& field, Index song) {
  Shape row_shape = field.shape;
  if (const schema::Declaration* offsets = column.dataset->offsets) {
    std::optional<Index>& count = ragged_[offsets].fresh_counts[song];
    if (row_shape.empty() || count.value_or(row_shape[0]) != row_shape[0]) fail_to_agree(*offsets);
    count = row_shape[0];
    row_shape.erase(row_shape.begin());
  }
  if (column.row_shape.value_or(row_shape) != row_shape) fail_to_agree(*column.dataset);
  column.row_shape = std::move(row_shape);
  column.attributes.insert(field.attributes.begin(), field.attributes.end());
}

void SongColumns::survey_old(Column& column) {
  if (column.old_dataset == nullptr) return;
  const Shape shape = old_->shape(*column.old_dataset);
  const Shape row_shape(shape.begin() + (shape.empty() ? 0 : 1), shape.end());
  if (column.row_shape.value_or(row_shape) != row_shape) fail_to_agree(*column.dataset);
  column.row_shape = row_shape;
  if (const schema::Declaration* offsets = column.dataset->offsets) {
    const auto& stored = ragged_[offsets].old_offsets =
        old_->read_as<Index>(*offsets, 0, old_->size() + 1);
    if (stored.front() < 0 || !std::ranges::is_sorted(stored) ||
        stored.back() > ArrayInfo{.shape = shape}.rows()) {
      fail("{} is damaged: {} does not fit {}", old_->path().string(), offsets->path,
           column.dataset->path);
    }
  }
}

void SongColumns::add_up(Ragged& ragged) const {
  ragged.offsets = {0};
  for (Index song = 0; song < songs(); ++song) {
    const std::optional<Index> row = old_rows_[song];
    const std::vector<Index>& old = ragged.old_offsets;
    const Index old_count = row && !old.empty() ? old[*row + 1] - old[*row] : 0;
    ragged.offsets.push_back(ragged.offsets.back() + ragged.fresh_counts[song].value_or(old_count));
  }
}

void SongColumns::write(DatasetWriter& writer) {
  for (Index song = 0; song < songs(); ++song) {
    throw_if_interrupted();
    const Fields fields = fresh_(song);
    for (Column& column : columns_) {
      const auto field = fields.find(column.dataset->path);
      if (field != fields.end()) survey(column, field->second, song);
    }
  }
  for (Column& column : columns_) survey_old(column);
  std::erase_if(columns_, [](const Column& column) { return !column.row_shape; });

  Index all_bytes = 1;
  for (const Column& column : columns_) {
    Index rows = songs();
    if (const schema::Declaration* offsets = column.dataset->offsets) {
      Ragged& ragged = ragged_[offsets];
      if (!writer.has(*offsets)) {
        add_up(ragged);
        writer.create(*offsets, {songs() + 1});
        writer.file().write_rows(offsets->path, 0, ragged.offsets);
      }
      rows = ragged.offsets.back();
    }
    const ArrayInfo info{column.dataset->type, with_rows(rows, column.row_shape.value_or(Shape()))};
    writer.create(*column.dataset, info.shape);
    for (const auto& [key, value] : column.attributes) {
      writer.file().set_attribute(column.dataset->path, key, value);
    }
    all_bytes += rows * info.row_size() * size_of(info.type);
  }

  constexpr Index block_bytes = Index{4} << 20;
  const Index step = std::max<Index>(1, block_bytes * songs() / all_bytes);
  Progress progress("store", songs(), "song");
  for (Index first = 0; first < songs(); first += step) {
    throw_if_interrupted();
    std::vector<Fields> fresh(std::min(step, songs() - first));
    for (Index i = 0; i < std::ssize(fresh); ++i) fresh[i] = fresh_(first + i);
    for (const Column& column : columns_) write_block(writer, column, first, fresh);
    progress.advance(std::ssize(fresh));
  }
}

void SongColumns::write_block(DatasetWriter& writer, const Column& column, Index first,
                              std::span<const Fields> fresh) const {
  const schema::Declaration& dataset = *column.dataset;
  const Ragged* ragged = dataset.offsets != nullptr ? &ragged_.at(dataset.offsets) : nullptr;
  const auto start = [&](Index song) { return ragged != nullptr ? ragged->offsets[song] : song; };
  const Index width =
      ArrayInfo{.shape = with_rows(1, column.row_shape.value_or(Shape()))}.row_size();

  // Rows count from the block's start.
  std::vector<std::pair<const Field*, RowRun>> fields;
  std::vector<RowRun> runs;
  for (Index song = first; song < first + std::ssize(fresh); ++song) {
    RowRun rows{.to = start(song) - start(first), .count = start(song + 1) - start(song)};
    const auto field = fresh[song - first].find(dataset.path);
    const std::optional<Index> old_row = old_rows_[song];
    if (field != fresh[song - first].end()) {
      fields.emplace_back(&field->second, rows);
    } else if (column.old_dataset != nullptr && old_row &&
               (ragged == nullptr || !ragged->fresh_counts[song])) {
      rows.from = ragged != nullptr ? ragged->old_offsets[*old_row] : *old_row;
      add_run(runs, rows);
    }
  }

  visit_type(dataset.type, [&]<class T>(const T& /*type*/) {
    std::vector<T> block((start(first + std::ssize(fresh)) - start(first)) * width,
                         schema::unknown_value<T>(dataset));
    for (const auto& [field, rows] : fields) {
      const std::span<const T> values = field->template view<T>();
      if (std::ssize(values) != rows.count * width) fail_to_agree(dataset);
      std::copy(values.begin(), values.end(), block.data() + rows.to * width);
    }
    for (const RowRun& run : runs) {
      old_->file().read_raw(column.old_dataset->path, dataset.type, run.from, run.count,
                            block.data() + run.to * width);
    }
    writer.file().write_rows(dataset.path, start(first), block);
  });
}

}  // namespace sonatlas::library
