#include "jobs/analyze/records.hpp"

#include <bit>
#include <cstring>

#include "base/error.hpp"

namespace sonatlas::jobs {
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
void transfer(Archive& archive, store::Field& field) {
  auto kind = static_cast<std::uint8_t>(field.values.index());
  archive(field.shape, field.attributes, kind);
  if (kind != field.values.index()) {
    if (kind == 1) field.values.emplace<1>();
    if (kind == 2) field.values.emplace<2>();
    if (kind == 3) field.values.emplace<3>();
  }
  std::visit(archive, field.values);
}

template <class Archive>
void transfer(Archive& archive, SongEntry& song) {
  archive(song.track, song.start_seconds, song.title, song.artist, song.album, song.label,
          song.warning, song.result, song.offset, song.bytes);
}

template <class Archive>
void transfer(Archive& archive, SkipEntry& skip) {
  archive(skip.track, skip.reason);
}

template <class Archive>
void transfer(Archive& archive, FileResult& result) {
  FileRecord& file = result.record;
  archive(file.path, file.stamp.size_bytes, file.stamp.modified_ns, file.stamp.sheet, file.content,
          file.songs, file.skips, result.numbers);
}

template <class Archive>
void transfer(Archive& archive, CueTrack& track) {
  archive(track.number, track.start_seconds, track.end_seconds, track.title, track.artist,
          track.album);
}

template <class Archive>
void transfer(Archive& archive, InputFile& file) {
  std::string path = file.path;
  archive(path, file.size_bytes, file.modified_ns, file.label, file.tracks);
  file.path = path;
}

struct RecordEncoder {
  std::string output;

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
T decoded(std::string_view bytes) {
  T value;
  RecordDecoder{bytes}(value);
  return value;
}

}  // namespace

void FileResult::attach(SongEntry& song, const store::Fields& fields) {
  const std::string bytes = encoded(fields);
  song.result = digest_of(bytes);
  song.offset = std::ssize(numbers);
  song.bytes = std::ssize(bytes);
  numbers += bytes;
}

FileResult skipped_file(const InputFile& file, std::string reason) {
  FileResult result{{.path = file.path, .stamp = stamp_of(file)}};
  result.record.skips.push_back({.reason = std::move(reason)});
  return result;
}

std::string encode_result(const FileResult& result) { return encoded(result); }
FileResult decode_result(std::string_view bytes) { return decoded<FileResult>(bytes); }
store::Fields decode_fields(std::string_view bytes) { return decoded<store::Fields>(bytes); }

std::string encode_input(const InputFile& file) { return encoded(file); }
InputFile decode_input(std::string_view bytes) { return decoded<InputFile>(bytes); }

}  // namespace sonatlas::jobs
