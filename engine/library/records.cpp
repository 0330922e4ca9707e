#include "engine/library/records.hpp"

#include <bit>
#include <cstring>

#include "base/error.hpp"

namespace sonatlas::library {
namespace {

static_assert(std::endian::native == std::endian::little);

// Each type's layout is written once, in a transfer(), which either of two archives walks.
template <class Archive, class T>
requires std::is_arithmetic_v<T>
void transfer(Archive& archive, T& number) { archive.bytes(&number, sizeof number); }

template <class Archive, class Sequence>
requires requires(Sequence& sequence) { sequence.resize(0); }
void transfer(Archive& archive, Sequence& sequence) {
  sequence.resize(archive.count(sequence.size()));
  if constexpr (std::is_arithmetic_v<typename Sequence::value_type>) {
    archive.bytes(sequence.data(), sequence.size() * sizeof(typename Sequence::value_type));
  } else {
    for (auto& item : sequence) archive(item);
  }
}

template <class Archive, class Value>
void transfer(Archive& archive, std::map<std::string, Value>& map) {
  std::vector<std::string> keys;
  keys.reserve(map.size());
  for (const auto& entry : map) keys.push_back(entry.first);
  archive(keys);
  for (const std::string& key : keys) archive(map[key]);
}

template <class Archive>
void transfer(Archive& archive, Field& field) {
  auto kind = static_cast<std::uint8_t>(field.values.index());
  archive(field.shape, field.attributes, kind);
  [&]<std::size_t... kinds>(std::index_sequence<kinds...>) {
    const auto choose = [&](auto candidate) {
      if (kind == candidate && kind != field.values.index())
        field.values.template emplace<decltype(candidate)::value>();
    };
    (choose(std::integral_constant<std::size_t, kinds>()), ...);
  }
  (std::make_index_sequence<std::variant_size_v<decltype(field.values)>>());
  std::visit(archive, field.values);
}

template <class Archive>
void transfer(Archive& archive, audio::TagDetails& details) {
  archive(details.album_artist, details.genre, details.year, details.track, details.bpm,
          details.key);
}

template <class Archive, class Value>
void transfer(Archive& archive, std::optional<Value>& value) {
  std::uint8_t is_there = value ? 1 : 0;
  archive(is_there);
  if (is_there != 0) archive(value ? *value : value.emplace());
}

template <class Archive>
void transfer(Archive& archive, SongEntry& song) {
  Index track = stored_track(song.track);
  ByteRange numbers = song.numbers.value_or(ByteRange());
  archive(track, song.start_seconds, song.title, song.artist, song.album, song.label, song.warning,
          song.result, numbers.offset, numbers.bytes);
  if (archive.layout >= 2) archive(song.details);
  song.track = track_from_stored(track);
  song.numbers = numbers;
}

template <class Archive>
void transfer(Archive& archive, SkipEntry& skip) {
  Index track = stored_track(skip.track);
  archive(track, skip.reason);
  skip.track = track_from_stored(track);
}

template <class Archive>
void transfer(Archive& archive, FileResult& result) {
  FileRecord& file = result.record;
  FileStamp stamp = stored_stamp(file.stamp);
  std::string content = file.content.value_or("");
  archive(file.path, stamp.size_bytes, stamp.modified_ns, stamp.sheet, content, file.songs,
          file.skips, result.numbers);
  file.stamp = stamp_from_stored(std::move(stamp));
  file.content = content_from_stored(std::move(content));
}

template <class Archive>
void transfer(Archive& archive, formats::CueTrack& track) {
  archive(track.number, track.start_seconds, track.end_seconds, track.title, track.artist,
          track.album, track.details);
}

template <class Archive>
void transfer(Archive& archive, formats::InputFile& file) {
  std::string path = file.path;
  std::vector<int> named;
  named.reserve(file.named_tracks.size());
  for (const auto& entry : file.named_tracks) named.push_back(entry.first);
  archive(path, file.size_bytes, file.modified_ns, file.label, file.tracks, named,
          file.only_named_tracks);
  for (const int track : named) file.named_tracks.try_emplace(track);
  file.path = path;
}

struct RecordEncoder {
  std::string output;
  int layout = record_layout;

  void bytes(const void* data, std::size_t size) {
    if (size > 0) output.append(static_cast<const char*>(data), size);
  }
  std::uint64_t count(std::uint64_t size) {
    bytes(&size, sizeof size);
    return size;
  }
  template <class... T>
  void operator()(T&... values) {
    (transfer(*this, values), ...);
  }
};

struct RecordDecoder {
  std::string_view input;
  int layout;

  void require(std::uint64_t size) const {
    if (size > input.size()) fail("a record of analysed songs is damaged");
  }
  void bytes(void* data, std::size_t size) {
    require(size);
    if (size > 0) std::memcpy(data, input.data(), size);
    input.remove_prefix(size);
  }
  std::uint64_t count(std::uint64_t size) {
    bytes(&size, sizeof size);
    require(size);
    return size;
  }
  template <class... T>
  void operator()(T&... values) {
    (transfer(*this, values), ...);
  }
};

template <class T>
std::string encoded(T value) {
  RecordEncoder encoder;
  encoder(value);
  return std::move(encoder.output);
}

template <class T>
T decoded(std::string_view bytes, int layout = record_layout) {
  T value;
  RecordDecoder{bytes, layout}(value);
  return value;
}

}  // namespace

void FileResult::attach(SongEntry& song, const Fields& fields) {
  const std::string bytes = encoded(fields);
  song.result = digest_of(bytes);
  song.numbers = {std::ssize(numbers), std::ssize(bytes)};
  numbers += bytes;
}

Fields FileResult::fields(const SongEntry& song) const {
  const ByteRange range = song.numbers.value_or(ByteRange());
  return decode_fields(std::string_view(numbers).substr(range.offset, range.bytes));
}

FileResult skipped_file(const formats::InputFile& file, std::string reason) {
  FileResult result{{.path = file.path, .stamp = stamp_of(file)}};
  result.record.skips.push_back({.reason = std::move(reason)});
  return result;
}

std::string encode_result(const FileResult& result) { return encoded(result); }
FileResult decode_result(std::string_view bytes, int layout) {
  return decoded<FileResult>(bytes, layout);
}
Fields decode_fields(std::string_view bytes) { return decoded<Fields>(bytes); }

std::string encode_input(const formats::InputFile& file) { return encoded(file); }
formats::InputFile decode_input(std::string_view bytes) {
  return decoded<formats::InputFile>(bytes);
}

}  // namespace sonatlas::library
