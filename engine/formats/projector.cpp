#include "engine/formats/projector.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/json.hpp"
#include "engine/formats/text_formats.hpp"

namespace sonatlas::formats {

std::vector<Path> write_projector_folder(const Path& folder,
                                         const std::vector<ExportSource>& vectors,
                                         std::vector<ExportSource> metadata,
                                         const SpriteWriter& sprites) {
  std::vector<Path> files{folder / "projector_config.pbtxt", folder / "metadata.tsv"};
  // The projector captions points with the first column of text.
  std::stable_partition(metadata.begin(), metadata.end(),
                        [](const ExportSource& column) { return column.name == "title"; });
  write_text_table(files.back(), metadata, TableDialect::projector_metadata);

  std::string sprite;
  if (sprites) {
    sprite = fmt::format(
        "  sprite {{\n    image_path: \"sprite.png\"\n    single_image_dim: [{0}, {0}]\n  }}\n",
        sprites(files.emplace_back(folder / "sprite.png")));
  }
  std::string config;
  for (const ExportSource& source : vectors) {
    const std::string name = "vectors-" + source.name + ".tsv";
    write_text_table(files.emplace_back(folder / name), {source}, TableDialect::projector_vectors);
    config += fmt::format(
        "embeddings {{\n  tensor_name: {}\n  tensor_shape: [{}, {}]\n  tensor_path: {}\n"
        "  metadata_path: \"metadata.tsv\"\n{}}}\n",
        json_text(source.name), source.info.rows(), source.info.row_size(), json_text(name),
        sprite);
  }
  write_file(files.front(), config);
  return files;
}

}  // namespace sonatlas::formats
