// Changing a set of prototypes.
#pragma once

#include "engine/library/prototype_map.hpp"

namespace sonatlas::library {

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
  // That of a label in use which differs only in case or Unicode form, or else its own.
  std::string known_spelling(const std::string& label) const;
  void give_label(Prototype& prototype, const std::string& label);

  PrototypeFile& file_;
  int votes_;
  Index added_ = 0;  // at the end of the file
  bool removed_ = false;
};

}  // namespace sonatlas::library
