// A user's program for Sonatlas 0.1.0, with every public name. Later releases must build and run it
// as it is. Usage: program MUSIC OUT, where OUT holds a library of MUSIC.
#include <cstdio>
#include <sonatlas/sonatlas.hpp>
#include <stdexcept>
#include <type_traits>

namespace {

using Path = std::filesystem::path;
using Texts = std::vector<std::string>;

// Binding to a reference of the exact type refuses a member whose type has changed.
void use_members(sonatlas::Options& options, sonatlas::Array& array, sonatlas::Neighbor& song) {
  [[maybe_unused]] std::string* texts[] = {&options.backend, &song.path, &song.title, &song.artist};
  [[maybe_unused]] int* counts[] = {&options.device, &options.threads};
  [[maybe_unused]] std::int64_t* sizes[] = {&options.memory_bytes, &song.id};
  [[maybe_unused]] std::uint64_t& seed = options.seed;
  [[maybe_unused]] Path& model = options.model;
  [[maybe_unused]] bool* switches[] = {&options.prune, &options.refit};
  [[maybe_unused]] Texts* lists[] = {&options.configs, &options.settings};
  [[maybe_unused]] std::vector<std::int64_t>& shape = array.shape;
  [[maybe_unused]] std::vector<float>& values = array.values;
  [[maybe_unused]] float& distance = song.distance;
}

template <class Exception, class Call>
bool throws(const Call& call) {
  try {
    call();
  } catch (const Exception&) {
    return true;
  }
  return false;
}

static_assert(std::is_same_v<sonatlas::Library, sonatlas::v1::Library>);
static_assert(std::is_copy_assignable_v<sonatlas::Library>);

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const Path music = argv[1];
  const Path out = argv[2];

  // Members are also named by their order.
  sonatlas::Options options{"cpu",  0,    1,     1 << 30, 0,
                            Path(), true, false, Texts(), {"map.regions=3"}};
  sonatlas::Array array{{1, 2}, {0.5F, 1.5F}};
  sonatlas::Neighbor song{1, "path", "title", "artist", 0.5F};
  use_members(options, array, song);
  if (options.threads != 1 || !options.prune || options.refit || !options.configs.empty()) return 3;
  if (song.path != "path" || song.title != "title" || song.artist != "artist") return 4;

  const sonatlas::Library library(out);
  const std::string version = sonatlas::version();
  const std::int64_t size = library.size();
  const Texts datasets = library.datasets();
  array = library.numbers("/embedding/umap2");
  if (version.empty() || datasets.empty() || array.shape.at(0) != size) return 5;
  if (library.similar("0").empty() || library.similar("0", 2).size() != 2) return 6;
  if (!throws<std::runtime_error>([&] { sonatlas::Library{out / "absent"}; })) return 7;
  if (!throws<std::invalid_argument>([&] { sonatlas::run({}, out); })) return 8;
  if (sonatlas::run({music}, out, options).size() != size) return 9;

  const Texts titles = library.texts("/songs/title");
  for (const sonatlas::Neighbor& near : library.similar("dawn", 3, options)) {
    std::printf("%s\n", titles.at(near.id).c_str());
  }
}
