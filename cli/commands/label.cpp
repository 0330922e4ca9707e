#include <algorithm>

#include "base/json.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "jobs/label/label.hpp"

namespace sonatlas::cli {
namespace {

class LabelCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        {.names = "SONG",
         .target = &request_.songs,
         .help = "A song's path, id or title, any audio file, or @ and a prototype's id; alone, "
                 "its label is suggested"},
        {.names = "--as",
         .target = &label_,
         .help = "Make the songs prototypes of this label, or change theirs",
         .value_name = "LABEL"},
        {.names = "--accept",
         .target = &request_.accept,
         .help = "Make the songs prototypes of their suggested labels"},
        {.names = "--color",
         .target = &request_.color,
         .help = "Colour of the label given with --as",
         .value_name = "RRGGBB"},
        {.names = "--rename",
         .target = &request_.rename,
         .help = "Change this label everywhere to the one given with --as",
         .value_name = "LABEL"},
        {.names = "--remove", .target = &request_.remove, .help = "Remove these prototypes"},
        {.names = "--suggest",
         .target = &request_.suggest,
         .help = "Suggest a label for every song of the library"},
        {.names = "--adopt",
         .target = &request_.adopt,
         .help = "Make N songs of each of the library's own labels prototypes"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.out = out_;
    if (!label_.empty()) request_.label = library::checked_label(label_.back());
    const jobs::LabelReport report = jobs::label_songs(context, request_);
    Json json = {{"prototypes", prototypes_json(report.prototypes)},
                 {"suggestions", Json::array()}};
    for (const jobs::LabelSuggestion& suggestion : report.suggestions) {
      Json entry = {{"song", song_json(suggestion.song)},
                    {"path", suggestion.path},
                    {"title", suggestion.title}};
      entry.update(library::placement_json(suggestion.placement));
      json["suggestions"].push_back(std::move(entry));
    }
    if (report.changed) {
      output.summary(json, prototypes_text(report.prototypes));
    } else if (report.suggestions.empty()) {
      output.result(json, prototypes_text(report.prototypes));
    } else {
      output.result(json, suggestions_text(report.suggestions));
    }
    return 0;
  }

 private:
  static Json song_json(Index song) { return song < 0 ? Json() : Json(song); }

  static Json prototypes_json(const library::PrototypeFile& file) {
    Json list = Json::array();
    for (const library::Prototype& prototype : file.prototypes) {
      list.push_back({{"id", prototype.id},
                      {"label", prototype.label},
                      {"color", file.colors.at(prototype.label)},
                      {"song", song_json(prototype.song)},
                      {"path", prototype.path},
                      {"title", prototype.title},
                      {"position", {prototype.place.x, prototype.place.y}},
                      {"dormant", prototype.dormant}});
    }
    return list;
  }

  std::string prototypes_text(const library::PrototypeFile& file) const {
    if (file.prototypes.empty()) {
      return fmt::format("No prototypes. Add one with `sonatlas label {} SONG --as LABEL`.",
                         printable(out_));
    }
    std::string text;
    for (const auto& [label, color] : file.colors) {
      if (std::ranges::count(file.prototypes, label, &library::Prototype::label) == 0) continue;
      text += fmt::format("{} ({})\n", printable(label), color);
      for (const library::Prototype& prototype : file.prototypes) {
        if (prototype.label != label) continue;
        text += fmt::format("  @{:<4} {}{}\n", prototype.id, printable(prototype.title),
                            prototype.dormant ? " (not in use)" : "");
      }
    }
    return text;
  }

  // A TSV table that `analyze` and `evaluate` read.
  static std::string suggestions_text(const std::vector<jobs::LabelSuggestion>& suggestions) {
    const auto cell = [](const std::string& text) {
      if (text.find_first_of("\"\t\r\n") == std::string::npos) return text;
      return '"' + join(split(text, '"'), "\"\"") + '"';
    };
    std::string text = "path\tlabel\tcolor\tconfidence\n";
    for (const auto& [song, path, title, placement] : suggestions) {
      text += fmt::format("{}\t{}\t{}\t{:.2f}\n", cell(path), cell(placement.label),
                          placement.color, placement.confidence);
    }
    return text;
  }

  std::string out_;
  std::vector<std::string> label_;  // a list, so that an empty label differs from none
  jobs::LabelRequest request_;
};

const Registration<LabelCommand> label_registration(
    100, "label", "Keep prototypes of your own labels, and suggest labels from them");

}  // namespace
}  // namespace sonatlas::cli
