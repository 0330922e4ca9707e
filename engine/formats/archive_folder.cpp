// A folder, read as an archive is.
#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/archive.hpp"

namespace sonatlas::formats {
namespace {

class FolderArchive final : public Archive {
 public:
  FolderArchive(Path folder, int depth) : folder_(std::move(folder)) {
    if (const std::error_code error = list({}, depth)) throw Error(error.message());
  }

 private:
  std::error_code list(const Path& below, int depth) {
    std::error_code error;
    std::filesystem::directory_iterator entry(folder_ / below, error);
    for (; !error && entry != std::filesystem::directory_iterator(); entry.increment(error)) {
      if (++entries_ > most_entries) throw Error("it holds too many files");
      const Path name = below / entry->path().filename();
      std::error_code unreadable;  // what cannot be looked at is left out
      if (entry->is_regular_file(unreadable)) {
        const std::uint64_t size = entry->file_size(unreadable);
        if (!unreadable) add(name.native(), size);
      } else if (depth > 0 && entry->is_directory(unreadable) && !entry->is_symlink(unreadable)) {
        unreadable = list(name, depth - 1);
      }
    }
    return error;
  }

  std::string read_member(std::size_t index) override {
    const Member& member = members()[index];
    std::string bytes = read_file(folder_ / member.name, static_cast<std::int64_t>(member.size));
    if (bytes.size() != member.size) fail("{} changed while it was read", printable(member.name));
    return bytes;
  }

  Path folder_;
  std::uint64_t entries_ = 0;
};

}  // namespace

std::unique_ptr<Archive> open_folder(const Path& folder, int depth) {
  return std::make_unique<FolderArchive>(folder, depth);
}

}  // namespace sonatlas::formats
