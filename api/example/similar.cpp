#include <cstdio>
#include <sonatlas/sonatlas.hpp>

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  if (argc != 3) return std::puts("usage: similar MUSIC OUT"), 2;
  const sonatlas::Library library = sonatlas::run({argv[1]}, argv[2]);
  std::printf("Nearest to %s:\n", library.texts("title")[0].c_str());
  for (const sonatlas::Neighbor& song : library.similar("0", 3))
    std::printf("%.3f %s\n", song.distance, song.title.c_str());
}
