#include "engine/library/prototype_editor.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"

namespace sonatlas::library {

void PrototypeEditor::put(Prototype prototype, const std::string& label) {
  auto same = std::ranges::find(file_.prototypes, prototype.path, &Prototype::path);
  if (same != file_.prototypes.end()) {
    prototype.id = same->id;
    prototype.place = same->place;
    *same = std::move(prototype);
    give_label(*same, label);
    return;
  }
  if (std::ssize(file_.prototypes) >= most_prototypes) {
    fail("there can be {} at most", counted(most_prototypes, "prototype"));
  }
  prototype.id = file_.next_id++;
  give_label(file_.prototypes.emplace_back(std::move(prototype)), label);
  ++added_;
}

void PrototypeEditor::relabel(Index id, const std::string& label) {
  give_label(require(id), label);
}

void PrototypeEditor::remove(Index id) {
  const Index at = &require(id) - file_.prototypes.data();
  if (at >= std::ssize(file_.prototypes) - added_) --added_;
  file_.prototypes.erase(file_.prototypes.begin() + at);
  removed_ = true;
}

void PrototypeEditor::rename(const std::string& from, const std::string& to) {
  const std::string old = known_spelling(from);
  if (!file_.colors.contains(old)) fail("no prototype has the label \"{}\"", printable(from));
  // To rename is also the way to spell a label otherwise.
  const std::string wanted = checked_label(to);
  const std::string label = loose_text(wanted) == loose_text(old) ? wanted : known_spelling(wanted);
  file_.colors.emplace(label, file_.colors.at(old));
  for (Prototype& prototype : file_.prototypes) {
    if (prototype.label == old) prototype.label = label;
  }
}

void PrototypeEditor::recolor(const std::string& label, const std::string& color) {
  const auto found = file_.colors.find(known_spelling(checked_label(label)));
  if (found == file_.colors.end()) fail("no prototype has the label \"{}\"", printable(label));
  found->second = checked_color(color);
}

std::vector<stream::Layout> PrototypeEditor::settle(bool always) {
  std::erase_if(file_.colors, [&](const auto& entry) {
    return std::ranges::find(file_.prototypes, entry.first, &Prototype::label) ==
           file_.prototypes.end();
  });
  if (!always && !removed_ && added_ == 0) return {};
  PrototypeFile settled = file_;
  settled.prototypes.resize(std::ssize(settled.prototypes) - added_);
  const PrototypeMap before(settled, votes_);
  for (Prototype& added : std::span(file_.prototypes).last(added_)) {
    // A step aside, each in another direction: nodes on one line would never leave it.
    const double angle = 2.4 * static_cast<double>(added.id);
    const stream::Place near =
        before.place(similarity::single_gaussian(added.mean, added.covariance)).place;
    added.place = {near.x + 0.2 * std::cos(angle), near.y + 0.2 * std::sin(angle)};
  }
  std::vector<stream::Layout> course = PrototypeMap(file_, votes_).relax();
  auto place = course.back().begin();
  for (Prototype& prototype : file_.prototypes) {
    if (!prototype.dormant) prototype.place = *place++;
  }
  added_ = 0;
  removed_ = false;
  return course;
}

Prototype& PrototypeEditor::require(Index id) {
  const auto found = std::ranges::find(file_.prototypes, id, &Prototype::id);
  if (found == file_.prototypes.end()) fail("there is no prototype {}", id);
  return *found;
}

std::string PrototypeEditor::known_spelling(const std::string& label) const {
  if (file_.colors.contains(label)) return label;
  const std::string loose = loose_text(label);
  for (const auto& [known, color] : file_.colors) {
    if (loose_text(known) == loose) return known;
  }
  return label;
}

void PrototypeEditor::give_label(Prototype& prototype, const std::string& label) {
  prototype.label = known_spelling(checked_label(label));
  if (!file_.colors.contains(prototype.label)) {
    file_.colors.emplace(prototype.label, spare_color(file_.colors));
  }
}

}  // namespace sonatlas::library
