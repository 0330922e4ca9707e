// A folder's prototypes, kept in step with its library and with other processes that change them.
#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "engine/store/library.hpp"
#include "jobs/context.hpp"
#include "jobs/label/prototype_map.hpp"

namespace sonatlas::jobs {

// The springs take time in proportion to the square of this.
constexpr Index most_prototypes = 2000;

// The changes that an edit can make.
class PrototypeEditor {
 public:
  PrototypeEditor(PrototypeFile& file, int votes) : file_(file), votes_(votes) {}

  // Gives the label to the prototype of the same path, or adds this one.
  void put(Prototype prototype, const std::string& label);
  // These throw Error when there is no such prototype or label.
  void relabel(Index id, const std::string& label);
  void remove(Index id);
  void rename(const std::string& from, const std::string& to);
  void recolor(const std::string& label, const std::string& color);

  // Starts the new prototypes among their nearest, and lets the springs relax if there is cause.
  // Returns their course, which is empty when nothing moved.
  std::vector<stream::Layout> settle(bool always = false);

 private:
  Prototype& require(Index id);
  void give_label(Prototype& prototype, const std::string& label);

  PrototypeFile& file_;
  int votes_;
  Index added_ = 0;  // at the end of the file
  bool removed_ = false;
};

struct PrototypeEdit {
  std::shared_ptr<const PrototypeMap> map;
  std::vector<stream::Layout> course;
};

// Safe from any thread. The context must be as open_library() leaves it, and outlive the store.
class PrototypeStore {
 public:
  // Throws Error when the file is damaged or of a newer format.
  PrototypeStore(Context& context, Path out, store::Library library);

  // Follows the file. While that cannot be read, the last good prototypes stay.
  std::shared_ptr<const PrototypeMap> current();
  // Every stored prototype, the dormant ones too.
  PrototypeFile stored();

  // Reads, changes and writes the file, while other writers wait. If `change` throws, the file
  // stays as it was.
  PrototypeEdit edit(const std::function<void(PrototypeEditor&)>& change);

  // Prototypes without a label, for PrototypeEditor::put().
  Prototype from_song(Index row) const;
  Prototype from_file(const Path& file);

  // Calls `each` for every song of the library, in order.
  void place_library(const std::function<void(Index, const Placement&)>& each);

  // Up to `per_label` songs of each of the library's own labels, spread over its songs.
  std::vector<Prototype> labelled_songs(Index per_label) const;

  const store::Library& library() const { return library_; }
  int votes() const { return votes_; }

 private:
  std::string file_version() const;
  PrototypeFile load();
  bool refresh(Prototype& prototype);
  Index find_song(const Prototype& prototype) const;
  void publish(const PrototypeFile& file, std::string version);

  Context& context_;
  Path out_;
  store::Library library_;
  int votes_;
  std::string timbre_settings_;
  std::vector<std::string> paths_;
  std::vector<Path> files_;
  Matrix means_;

  std::recursive_mutex edit_mutex_;  // also guards the context's back end
  PrototypeFile file_;
  std::string version_;
  Index revision_ = 0;

  std::mutex map_mutex_;
  std::shared_ptr<const PrototypeMap> map_;
};

}  // namespace sonatlas::jobs
