// Sonatlas for C++ programs. This header is the whole public interface, and needs C++17.
//
//   find_package(sonatlas REQUIRED)
//   target_link_libraries(my_program PRIVATE sonatlas::sonatlas)
//
// A wrong request, such as an unknown setting, throws std::invalid_argument. Any other failure
// throws std::runtime_error. The text names the cause. Warnings go to standard error.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

namespace sonatlas {
inline namespace v1 {

// Such as "0.2.0".
std::string version();

// As the command line's options of the same names.
struct Options {
  std::string backend = "auto";
  int device = 0;
  int threads = 0;                // 0: one a core
  std::int64_t memory_bytes = 0;  // 0: the default
  std::uint64_t seed = 0;
  std::filesystem::path model;
  bool prune = false;
  bool refit = false;
  std::vector<std::string> configs;   // TOML files, or names of presets
  std::vector<std::string> settings;  // "section.key=value"
};

// The values are in row-major order, and the first axis is usually the songs.
struct Array {
  std::vector<std::int64_t> shape;
  std::vector<float> values;
};

struct Neighbor {
  std::int64_t id = 0;  // its row
  std::string path;
  std::string title;
  std::string artist;
  float distance = 0;
};

// The results in a folder. Copies share the open file, and any thread may use one.
class Library {
 public:
  explicit Library(const std::filesystem::path& out);

  std::int64_t size() const;

  // Whole datasets, by their full names or their last ones, such as "umap2" and "title".
  std::vector<std::string> datasets() const;
  Array numbers(const std::string& dataset) const;
  std::vector<std::string> texts(const std::string& dataset) const;

  // The songs that a query such as "key:Am tempo:120..128" matches, rising.
  std::vector<std::int64_t> rows(const std::string& query) const;

  // The nearest songs, nearest first. `song` is a path, a row number or a title in the library, or
  // the path of any audio file.
  std::vector<Neighbor> similar(const std::string& song, int count = 10,
                                const Options& options = {}) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

// The main job, `sonatlas run`: inputs are files, folders and lists of songs. It does only what is
// not up to date in `out`.
Library run(const std::vector<std::filesystem::path>& inputs, const std::filesystem::path& out,
            const Options& options = {});

// `sonatlas run --upgrade`: analyses again the songs that an earlier release analysed.
Library upgrade(const std::filesystem::path& out, const Options& options = {});

}  // namespace v1
}  // namespace sonatlas

#pragma GCC visibility pop
