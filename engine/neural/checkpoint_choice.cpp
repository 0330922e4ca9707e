#include "engine/neural/checkpoint_choice.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/text.hpp"

namespace sonatlas::neural {
namespace {

constexpr std::string_view default_checkpoint = "MSD_musicnn";
constexpr std::string_view supported_checkpoints = "MSD_musicnn, MTT_musicnn or MSD_musicnn_big";
constexpr std::size_t most_checkpoints = 32;

struct FoundCheckpoint {
  std::string name;
  std::string prefix;  // of its members' names
};

// The authors' prefix ends in a slash, so that their files are called ".index" and the like.
std::optional<std::string> checkpoint_prefix(const std::string& file) {
  const std::size_t dot = file.rfind('.');
  if (dot == std::string::npos) return std::nullopt;
  const std::string_view suffix = std::string_view(file).substr(dot);
  const bool is_data = suffix.starts_with(".data-") && suffix.find("-of-") != std::string::npos &&
                       suffix.find('/') == std::string::npos;
  if (suffix != ".index" && !is_data) return std::nullopt;
  return file.substr(0, dot);
}

// Of "a/b/" too, and of ".".
std::string last_name(const Path& path) {
  const Path whole = std::filesystem::absolute(path / "").lexically_normal();
  return whole.parent_path().filename().native();
}

FoundCheckpoint checkpoint_at(const Path& place, const std::string& prefix) {
  return {last_name(place / prefix), prefix};
}

std::vector<FoundCheckpoint> find_checkpoints(const formats::Archive& archive, const Path& place) {
  std::vector<FoundCheckpoint> found;
  std::set<std::string> seen;
  for (const formats::Archive::Member& member : archive.members()) {
    if (Path(member.name).filename().native().starts_with("._")) continue;  // macOS's attributes
    const std::optional<std::string> prefix = checkpoint_prefix(member.name);
    if (!prefix || !seen.insert(*prefix).second) continue;
    if (found.size() == most_checkpoints) {
      fail("it holds more than {} checkpoints: name the folder of one", most_checkpoints);
    }
    found.push_back(checkpoint_at(place, *prefix));
  }
  return found;
}

// Of several, as when a source tree has been built, the one nearest the top.
const FoundCheckpoint* checkpoint_named(const std::vector<FoundCheckpoint>& found,
                                        std::string_view name) {
  const auto rank = [](const FoundCheckpoint& one) {
    return std::tuple(std::count(one.prefix.begin(), one.prefix.end(), '/'), one.prefix);
  };
  const FoundCheckpoint* best = nullptr;
  for (const FoundCheckpoint& one : found) {
    if (lower_case(one.name) != lower_case(name)) continue;
    if (best == nullptr || rank(one) < rank(*best)) best = &one;
  }
  return best;
}

std::set<std::string> usable_checkpoints(formats::Archive& archive,
                                         const std::vector<FoundCheckpoint>& found) {
  std::set<std::string> names;
  for (const FoundCheckpoint& one : found) {
    try {
      if (CheckpointTensors(archive, one.prefix).is_musicnn()) names.insert(one.name);
    } catch (const Error& error) {
      log::debug("{} cannot be used: {}", printable(one.name), error.what());
    }
  }
  return names;
}

[[noreturn]] void refuse_checkpoint(const std::string& fault, const std::set<std::string>& usable) {
  if (usable.empty()) fail("{}; use {}", fault, supported_checkpoints);
  fail("{}; of those in it, these can be used: {}", fault,
       printable(join({usable.begin(), usable.end()}, ", ")));
}

Checkpoint load_checkpoint(formats::Archive& archive, const FoundCheckpoint& chosen,
                           const std::vector<FoundCheckpoint>& found) {
  CheckpointTensors tensors(archive, chosen.prefix);
  if (!tensors.is_musicnn()) {
    refuse_checkpoint(printable(chosen.name) + " does not have musicnn's layers",
                      usable_checkpoints(archive, found));
  }
  tensors.load(archive);
  return {chosen.name, std::move(tensors)};
}

[[noreturn]] void refuse_without_checkpoint(const formats::Archive& archive) {
  for (const formats::Archive::Member& member : archive.members()) {
    if (member.name.ends_with("/data.pkl")) {
      throw Error("it looks like a PyTorch checkpoint: convert it with scripts/convert_clmr.py");
    }
  }
  throw Error(
      "it holds no TensorFlow checkpoint (musicnn's are the hidden files .index and .data-*); "
      "an archive or a Keras file must be named itself");
}

}  // namespace

Checkpoint choose_checkpoint(formats::Archive& archive, const Path& path) {
  const std::vector<FoundCheckpoint> found = find_checkpoints(archive, path);
  if (found.empty()) refuse_without_checkpoint(archive);
  const std::string own_name = last_name(path);
  const std::string wanted = own_name.substr(0, own_name.find('.'));
  if (const FoundCheckpoint* named = checkpoint_named(found, wanted)) {
    return load_checkpoint(archive, *named, found);
  }
  if (found.size() == 1) return load_checkpoint(archive, found.front(), found);

  // A name that asks for a model must not quietly get another.
  const std::string set = lower_case(wanted.substr(0, wanted.find('_')));
  if ((set == "msd" || set == "mtt") && !std::filesystem::is_directory(path)) {
    refuse_checkpoint("it holds no model called " + printable(wanted),
                      usable_checkpoints(archive, found));
  }
  const FoundCheckpoint* chosen = checkpoint_named(found, default_checkpoint);
  if (chosen == nullptr) {
    const std::set<std::string> usable = usable_checkpoints(archive, found);
    if (usable.empty()) refuse_checkpoint("none of its checkpoints is a whole musicnn", usable);
    if (usable.size() > 1) {
      refuse_checkpoint("name one model's folder, or give the archive a model's name", usable);
    }
    chosen = checkpoint_named(found, *usable.begin());
  }
  log::info("using {} of the models in {}", printable(chosen->name), printable(path.native()));
  return load_checkpoint(archive, *chosen, found);
}

bool is_checkpoint_file(const Path& file) {
  const std::string name = file.filename().native();
  return checkpoint_prefix(name) || name.ends_with(".meta") || name == "checkpoint";
}

Checkpoint checkpoint_of_file(const Path& file) {
  const Path folder = std::filesystem::absolute(file).parent_path();
  const std::unique_ptr<formats::Archive> archive = formats::open_folder(folder, 0);
  const std::string name = file.filename().native();
  if (name == "checkpoint") return choose_checkpoint(*archive, folder);
  return load_checkpoint(*archive, checkpoint_at(folder, name.substr(0, name.rfind('.'))), {});
}

}  // namespace sonatlas::neural
