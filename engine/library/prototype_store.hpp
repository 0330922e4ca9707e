// A folder's prototypes, kept in step with its library and with other processes that change them.
#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "engine/analysis/single_file.hpp"
#include "engine/library/library.hpp"
#include "engine/library/prototype_editor.hpp"

namespace sonatlas::library {

struct PrototypeEdit {
  std::shared_ptr<const PrototypeMap> map;
  std::vector<stream::Layout> course;
};

// The library's settings, as far as prototypes depend on them.
struct PrototypeSetup {
  int votes = 0;
  std::string timbre_settings;  // TOML
  // Whether these settings come to the same. Throws Error if they cannot be read.
  std::function<bool(const std::string& toml)> has_timbre_settings;
  // Called by one thread at a time.
  std::function<analysis::AnalyzedFile(const Path&)> analyze;
  // Called after each write, while other writers still wait.
  std::function<void(const Library&, const PrototypeMap&)> written;
};

// Safe from any thread.
class PrototypeStore {
 public:
  // Throws Error when the file is damaged or of a newer format.
  PrototypeStore(Path out, Library library, PrototypeSetup setup);

  // Follows the file. While that cannot be read, the last good prototypes stay.
  std::shared_ptr<const PrototypeMap> current();
  // Every stored prototype, the dormant ones too.
  PrototypeFile stored();

  // Reads, changes and writes the file, while other writers wait. If `change` throws, the file
  // stays as it was.
  PrototypeEdit edit(const std::function<void(PrototypeEditor&)>& change);

  // Stores what the library now says of its songs, and analyses again the clips of earlier analysis
  // versions whose files are there. Ids, labels and places stay. Writes only if there is news.
  void upgrade();

  // Prototypes without a label, for PrototypeEditor::put().
  Prototype from_song(Index row) const;
  Prototype from_file(const Path& file);

  // Calls `each` for every song of the library, in order.
  void place_library(const std::function<void(Index, const Placement&)>& each);
  // The same for these songs.
  void place_songs(std::span<const Index> rows,
                   const std::function<void(Index, const Placement&)>& each);

  // Up to `per_label` songs of each of the library's own labels, spread over its songs.
  std::vector<Prototype> labelled_songs(Index per_label) const;

  const Library& library() const { return library_; }
  int votes() const { return setup_.votes; }

 private:
  std::string file_version() const;
  PrototypeFile load();
  bool refresh(Prototype& prototype);
  void analyze_again(Prototype& prototype);
  void store(const PrototypeFile& file);
  Index find_song(const Prototype& prototype) const;
  void publish(const PrototypeFile& file, std::string version);

  Path out_;
  Library library_;
  PrototypeSetup setup_;
  std::vector<std::string> paths_;
  Matrix means_;
  std::vector<int> versions_;

  std::recursive_mutex edit_mutex_;
  PrototypeFile file_;
  std::string version_;
  Index revision_ = 0;

  std::mutex map_mutex_;
  std::shared_ptr<const PrototypeMap> map_;
};

}  // namespace sonatlas::library
