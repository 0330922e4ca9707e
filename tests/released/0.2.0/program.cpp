// A user's program for Sonatlas 0.2.0, with the public names that are new in it. Later releases
// must build and run it as it is. Usage: program MUSIC OUT, where OUT holds a library of MUSIC.
#include <cstdio>
#include <sonatlas/sonatlas.hpp>

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  sonatlas::Options options;
  options.settings = {"map.regions=3"};
  const sonatlas::Library library(argv[2]);

  const std::vector<std::string> titles = library.texts("title");
  const std::vector<std::int64_t> rows = library.rows("title:dawn");
  if (rows.size() != 1 || titles.at(rows[0]) != "dawn") return 3;
  if (library.numbers("umap2").values != library.numbers("/embedding/umap2").values) return 4;
  for (const sonatlas::Neighbor& near : library.similar("dawn", 3)) {
    std::printf("%s\n", near.title.c_str());
  }

  if (sonatlas::upgrade(argv[2], options).size() != library.size()) return 5;
  if (sonatlas::upgrade(argv[2]).texts("title") != titles) return 6;
}
