#include "engine/library/journal.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <xxhash.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "base/error.hpp"
#include "base/progress.hpp"

namespace sonatlas::library {
namespace {

struct RecordHeader {
  static constexpr std::array<char, 7> signature = {'S', 'O', 'N', 'P', 'A', 'R', 'T'};

  std::array<char, 7> magic = signature;
  char layout = '0' + record_layout;
  Index bytes = 0;
  std::uint64_t checksum = 0;
};

constexpr Index record_header_bytes = sizeof(RecordHeader);

}  // namespace

Journal::Journal(Path path, int version, double checkpoint_seconds)
    : path_(std::move(path)),
      version_(version),
      checkpoint_interval_(checkpoint_seconds),
      descriptor_(open(path_.c_str(), O_RDWR | O_CLOEXEC)) {
  if (descriptor_ < 0) {
    if (errno != ENOENT) fail_with_errno("open", path_);
    return;
  }
  try {
    const Index size = lseek(descriptor_, 0, SEEK_END);
    while (end_ + record_header_bytes <= size) {
      throw_if_interrupted();
      RecordHeader header;
      std::memcpy(static_cast<void*>(&header), read_at(end_, record_header_bytes).data(),
                  sizeof header);
      const Index start = end_ + record_header_bytes;
      if (header.magic != RecordHeader::signature || header.layout < '1' ||
          header.layout > '0' + record_layout || header.bytes < 0 || header.bytes > size - start) {
        break;
      }
      const std::string bytes = read_at(start, header.bytes);
      if (XXH3_64bits(bytes.data(), bytes.size()) != header.checksum) break;
      FileResult result = decode_result(bytes, header.layout - '0');
      enter(std::move(result.record), std::ssize(result.numbers), header.bytes);
    }
    if (end_ < size && ftruncate(descriptor_, end_) != 0) fail_with_errno("write", path_);
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

Journal::~Journal() {
  if (descriptor_ < 0) return;
  // A journal that has been removed needs no more writing.
  if (unsynced_ && access(path_.c_str(), F_OK) == 0) fdatasync(descriptor_);
  close(descriptor_);
}

std::string Journal::read_at(Index offset, Index bytes) const {
  std::string block(bytes, '\0');
  for (Index done = 0; done < bytes;) {
    const ssize_t count = pread(descriptor_, &block[done], bytes - done, offset + done);
    if (count == 0) fail("{} was cut short by another program", path_.string());
    if (count < 0 && errno != EINTR) fail_with_errno("read", path_);
    if (count > 0) done += count;
  }
  return block;
}

void Journal::enter(FileRecord record, Index numbers_bytes, Index record_bytes) {
  end_ += record_header_bytes + record_bytes;
  for (SongEntry& song : record.songs) {
    song.version = version_;
    if (song.numbers) song.numbers->offset += end_ - numbers_bytes;
  }
  FileRecord& entry = records_[record.path];
  entry = std::move(record);
}

Fields Journal::fields(const ByteRange& numbers) const {
  return decode_fields(read_at(numbers.offset, numbers.bytes));
}

void Journal::append(const FileResult& result) {
  if (descriptor_ < 0) {
    make_folder(path_.parent_path());
    descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0) fail_with_errno("write", path_);
  }
  std::string bytes = encode_result(result);
  const RecordHeader header{.bytes = std::ssize(bytes),
                            .checksum = XXH3_64bits(bytes.data(), bytes.size())};
  bytes.insert(0, reinterpret_cast<const char*>(&header), sizeof header);
  for (Index done = 0; done < std::ssize(bytes);) {
    const ssize_t count = pwrite(descriptor_, &bytes[done], bytes.size() - done, end_ + done);
    if (count < 0 && errno != EINTR) fail_with_errno("write", path_);
    if (count > 0) done += count;
  }
  unsynced_ = true;
  enter(result.record, std::ssize(result.numbers), header.bytes);
  checkpoint();
}

void Journal::checkpoint() {
  if (!unsynced_ || std::chrono::steady_clock::now() - last_checkpoint_ < checkpoint_interval_) {
    return;
  }
  if (fdatasync(descriptor_) != 0) fail_with_errno("write", path_);
  unsynced_ = false;
  last_checkpoint_ = std::chrono::steady_clock::now();
}

}  // namespace sonatlas::library
