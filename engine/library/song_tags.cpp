#include "engine/library/song_tags.hpp"

#include <algorithm>
#include <atomic>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "engine/formats/embedded_tracks.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::library {
namespace {

// Calls visit(dataset, member) for each detail.
void for_each_detail(const auto& visit) {
  visit(schema::album_artist, &audio::TagDetails::album_artist);
  visit(schema::genre, &audio::TagDetails::genre);
  visit(schema::year, &audio::TagDetails::year);
  visit(schema::track, &audio::TagDetails::track);
  visit(schema::tagged_tempo, &audio::TagDetails::bpm);
  visit(schema::tagged_key, &audio::TagDetails::key);
}

// Returns whether it could.
bool read_details_from_file(FileRecord& record) {
  const FileStamp stamp = stored_stamp(record.stamp);
  try {
    std::optional<formats::InputFile> file =
        formats::rescan_file(record.path, !stamp.sheet.empty());
    if (!file || file->size_bytes != stamp.size_bytes) return false;
    const audio::Tags tags = audio::read_tags(record.path);
    const bool has_tracks = record.songs.front().track.has_value();
    if (has_tracks && file->tracks.empty()) file->tracks = formats::embedded_tracks(tags, {}, 0);
    for (SongEntry& song : record.songs) {
      const auto listed = std::ranges::find(file->tracks, song.track, &formats::CueTrack::number);
      const formats::CueTrack chapter{.number = static_cast<int>(song.track.value_or(0))};
      const formats::CueTrack& track = listed != file->tracks.end() ? *listed : chapter;
      song.details = song_details(tags.details, song.track ? &track : nullptr);
    }
    return true;
  } catch (const Interrupted&) {
    throw;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

audio::TagDetails song_details(const audio::TagDetails& file, const formats::CueTrack* track) {
  audio::TagDetails details = file;
  if (track != nullptr) {
    // The tempo and the key of a whole album say nothing of its tracks.
    details = track->details;
    details.fill_from({file.album_artist, file.genre, file.year, track->number});
  }
  details.key = tonal::key_name(tonal::parse_key(details.key).value_or(tonal::unknown_key));
  return details;
}

Index fill_in_details(Catalogue& catalogue) {
  std::vector<FileRecord*> unread;
  for (auto& [path, record] : catalogue) {
    const bool is_due = !record.songs.empty() && !record.songs.front().details && record.stamp;
    if (is_due && !file_is_gone(path)) unread.push_back(&record);
  }
  if (unread.empty()) return 0;
  Progress progress("tags", std::ssize(unread), "file");
  std::atomic<Index> songs = 0;
  parallel_for(std::ssize(unread), [&](Index i) {
    throw_if_interrupted();
    if (read_details_from_file(*unread[i])) songs += std::ssize(unread[i]->songs);
    progress.advance();
  });
  return songs;
}

std::vector<std::optional<audio::TagDetails>> read_details(const Library& library) {
  std::vector<audio::TagDetails> details(library.size());
  bool is_whole = true;
  for_each_detail([&](const auto& dataset, auto member) {
    if (library.users_own().contains(dataset.path)) return;
    is_whole = is_whole && library.has(dataset);
    auto values = library.read(dataset, 0, library.size());
    for (Index row = 0; row < library.size(); ++row) details[row].*member = std::move(values[row]);
  });
  const std::vector<Index> versions = library.read(schema::tags_version, 0, library.size());
  std::vector<std::optional<audio::TagDetails>> known(library.size());
  for (Index row = 0; row < library.size(); ++row) {
    if (is_whole && versions[row] > 0) known[row] = std::move(details[row]);
  }
  return known;
}

void write_details(DatasetWriter& writer, const std::vector<CatalogueRow>& rows) {
  for_each_detail([&]<class T>(const schema::Dataset<T>& dataset, auto member) {
    std::vector<T> values(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (const auto& details = rows[i].song->details) values[i] = (*details).*member;
    }
    writer.write(dataset, values);
  });
  std::vector<Index> versions(rows.size());
  std::ranges::transform(rows, versions.begin(),
                         [](const CatalogueRow& row) { return row.song->details ? 1 : 0; });
  writer.write(schema::tags_version, versions);
}

}  // namespace sonatlas::library
