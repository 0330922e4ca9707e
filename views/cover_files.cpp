#include "views/cover_files.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <map>
#include <mutex>
#include <set>
#include <unordered_map>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "engine/audio/cover_thumbnail.hpp"
#include "views/covers.hpp"

namespace sonatlas::views {
namespace {

// Seeds every hash. Raise it when thumbnails change, or when more pictures can be found.
constexpr std::uint64_t cover_recipe = 1;

struct Thumbnail {
  std::uint64_t picture = 0;  // the hash of what it was made from
  std::uint64_t bytes = 0;    // 0: there is none

  std::string name() const { return fmt::format("{:016x}.jpg", picture); }
};

bool is_thumbnail_name(const std::string& name) {
  return name.find_first_not_of("0123456789abcdef") == 16 && name.substr(16) == ".jpg";
}

// Tag editors may keep a file's size and its time of writing, but not its time of change.
std::optional<std::uint64_t> cover_source_stamp(const Path& file) {
  struct stat status {};
  if (stat(file.c_str(), &status) != 0) return std::nullopt;
  const std::array<std::int64_t, 4> state = {status.st_size, status.st_mtim.tv_sec,
                                             status.st_ctim.tv_sec, status.st_ctim.tv_nsec};
  return XXH3_64bits_withSeed(
      state.data(), sizeof state,
      XXH3_64bits_withSeed(file.c_str(), file.native().size(), cover_recipe));
}

// The thumbnails, and a record of what each file gave. A missing or damaged record costs only time.
class ThumbnailFolder {
 public:
  explicit ThumbnailFolder(const Path& explorer)
      : folder_(explorer / "covers"), record_(explorer / ".covers") {
    std::error_code ignored;
    if (!is_regular_file(record_, ignored)) return;
    const std::string record = read_file(record_);
    for (std::size_t at = 0; at + sizeof(Entry) <= record.size(); at += sizeof(Entry)) {
      Entry entry;
      std::memcpy(&entry, record.data() + at, sizeof entry);
      const Thumbnail& thumbnail = entry.thumbnail;
      if (thumbnail.bytes > 0 && !earlier_by_picture_.contains(thumbnail.picture)) {
        if (file_size(folder_ / thumbnail.name(), ignored) != thumbnail.bytes) continue;
        earlier_by_picture_[thumbnail.picture] = thumbnail;
      }
      earlier_by_stamp_[entry.stamp] = thumbnail;
    }
  }

  // Safe from any thread.
  Thumbnail of_file(const Path& file, CoverSource source) {
    const std::optional<std::uint64_t> stamp = cover_source_stamp(file);
    if (!stamp) return {};
    Thumbnail thumbnail;
    if (const auto known = earlier_by_stamp_.find(*stamp); known != earlier_by_stamp_.end()) {
      thumbnail = known->second;
    } else {
      const std::optional<std::string> picture = stored_picture(file, source);
      if (!picture) return {};
      if (!picture->empty()) thumbnail = of_picture(*picture);
    }
    const std::lock_guard lock(mutex_);
    entries_.push_back({*stamp, thumbnail});
    return thumbnail;
  }

  void save_record() {
    std::ranges::sort(entries_, {}, &Entry::stamp);
    write_file(record_,
               {reinterpret_cast<const char*>(entries_.data()), entries_.size() * sizeof(Entry)});
  }

  // Other files than thumbnails are the user's.
  void remove_unused() const {
    std::set<std::string> used;
    for (const Entry& entry : entries_) {
      if (entry.thumbnail.bytes > 0) used.insert(entry.thumbnail.name());
    }
    std::error_code error;
    for (std::filesystem::directory_iterator file(folder_, error), end; !error && file != end;
         file.increment(error)) {
      const std::string name = file->path().filename();
      if (is_thumbnail_name(name) && !used.contains(name)) std::filesystem::remove(file->path());
    }
  }

 private:
  struct Entry {
    std::uint64_t stamp = 0;
    Thumbnail thumbnail;
  };
  struct Making {
    std::mutex mutex;
    std::optional<Thumbnail> made;
  };

  Thumbnail of_picture(const std::string& picture) {
    const std::uint64_t hash = XXH3_64bits_withSeed(picture.data(), picture.size(), cover_recipe);
    if (const auto known = earlier_by_picture_.find(hash); known != earlier_by_picture_.end()) {
      return known->second;
    }
    std::unique_lock all(mutex_);
    Making& making = making_[hash];
    all.unlock();
    const std::lock_guard lock(making.mutex);
    if (making.made) return *making.made;
    const std::string jpeg = audio::cover_thumbnail(picture);
    const Thumbnail thumbnail{hash, jpeg.size()};
    if (!jpeg.empty()) save(folder_ / thumbnail.name(), jpeg);
    return making.made.emplace(thumbnail);
  }

  // Not synced, which would take longer than making it. One that is cut short is made again.
  void save(const Path& file, const std::string& jpeg) const {
    make_folder(folder_);
    std::filesystem::remove(file);  // it may be a link
    std::ofstream stream(file, std::ios::binary);
    if (!(stream << jpeg << std::flush)) fail_with_errno("write", file);
  }

  Path folder_;
  Path record_;
  std::unordered_map<std::uint64_t, Thumbnail> earlier_by_stamp_;
  std::unordered_map<std::uint64_t, Thumbnail> earlier_by_picture_;

  std::mutex mutex_;
  std::vector<Entry> entries_;
  std::map<std::uint64_t, Making> making_;
};

// Calls `make` once for each distinct key that is not empty, in parallel, and gives each key's
// result.
std::vector<Thumbnail> thumbnails_by_key(const std::vector<std::string_view>& keys,
                                         const std::function<Thumbnail(const Path&)>& make) {
  std::unordered_map<std::string_view, Index> places;
  std::vector<std::string_view> distinct;
  for (const std::string_view key : keys) {
    if (places.try_emplace(key, std::ssize(distinct)).second) distinct.push_back(key);
  }
  std::vector<Thumbnail> made(distinct.size());
  parallel_for(std::ssize(distinct), [&](Index i) {
    throw_if_interrupted();
    if (!distinct[i].empty()) made[i] = make(distinct[i]);
  });
  std::vector<Thumbnail> thumbnails;
  thumbnails.reserve(keys.size());
  for (const std::string_view key : keys) thumbnails.push_back(made[places[key]]);
  return thumbnails;
}

}  // namespace

std::vector<std::string> write_covers(const Path& out, std::span<const Path> files) {
  ThumbnailFolder thumbnails(out / "explorer");
  std::vector<std::string_view> keys;  // the tracks of an album may share a file
  keys.reserve(files.size());
  for (const Path& file : files) keys.emplace_back(file.native());
  const std::vector<Thumbnail> own = thumbnails_by_key(
      keys, [&](const Path& file) { return thumbnails.of_file(file, CoverSource::song); });

  for (std::size_t i = 0; i < keys.size(); ++i) {
    keys[i] = keys[i].substr(0, own[i].bytes > 0 ? 0 : keys[i].rfind('/') + 1);
  }
  const std::vector<Thumbnail> beside = thumbnails_by_key(keys, [&](const Path& folder) {
    return thumbnails.of_file(folder_picture(folder), CoverSource::picture);
  });
  thumbnails.save_record();
  thumbnails.remove_unused();

  std::vector<std::string> addresses(files.size());
  for (std::size_t i = 0; i < files.size(); ++i) {
    const Thumbnail& cover = own[i].bytes > 0 ? own[i] : beside[i];
    if (cover.bytes > 0) addresses[i] = "explorer/covers/" + cover.name();
  }
  return addresses;
}

}  // namespace sonatlas::views
