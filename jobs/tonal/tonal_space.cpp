#include "jobs/tonal/tonal_space.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/progress.hpp"
#include "engine/library/schema_tonal_space.hpp"
#include "engine/library/writer.hpp"
#include "render/tonal/harmony_points.hpp"

namespace sonatlas::jobs {
namespace {

constexpr Index csv_dimensions = 16;

// The region, the numeral and the triad of each harmony.
std::array<std::vector<std::string>, 3> harmony_names() {
  std::array<std::vector<std::string>, 3> names;
  for (int i = 0; i < tonal::harmony_count; ++i) {
    const tonal::Harmony harmony = tonal::harmony_at(i);
    names[0].push_back(tonal::key_name(harmony.region));
    names[1].push_back(tonal::chord_numeral(harmony));
    names[2].push_back(tonal::key_name(harmony.triad()));
  }
  return names;
}

std::string coordinates_csv(const tonal::HarmonyEmbedding& embedding) {
  const auto [regions, chords, triads] = harmony_names();
  const Index dimensions = std::min(csv_dimensions, embedding.coordinates.cols());
  std::string text = "region,chord,triad";
  for (Index axis = 0; axis < dimensions; ++axis) text += fmt::format(",x{}", axis + 1);
  for (int i = 0; i < tonal::harmony_count; ++i) {
    text += fmt::format("\n{},{},{}", regions[i], chords[i], triads[i]);
    for (Index axis = 0; axis < dimensions; ++axis) {
      text += fmt::format(",{:.6f}", embedding.coordinates(i, axis));
    }
  }
  return text + '\n';
}

void write_space_hdf5(const TonalSpaceReport& report, const Array2<double>& distances,
                      const Path& path) {
  namespace stored = schema::tonal_space;
  library::DatasetWriter file(path);
  file.set(stored::format_version, 1);
  const auto [regions, chords, triads] = harmony_names();
  file.write(stored::region, regions);
  file.write(stored::chord, chords);
  file.write(stored::triad, triads);
  file.write(stored::distance, distances);
  file.write(stored::mds_coordinates, report.scaled.coordinates);
  file.write(stored::mds_variance, report.scaled.variance);
  file.write(stored::mvu_coordinates, report.unfolded.embedding.coordinates);
  file.write(stored::mvu_variance, report.unfolded.embedding.variance);
  std::vector<std::int32_t> locks;
  for (const auto& [a, b] : report.unfolded.locks) locks.insert(locks.end(), {a, b});
  file.write(stored::locks, locks, {std::ssize(report.unfolded.locks), 2});
  file.set(stored::neighbors, report.neighbors);
  file.commit();
}

Json embedding_json(const tonal::HarmonyEmbedding& embedding) {
  return {{"variance_in_4", embedding.variance_in(4)},
          {"dimensions_for_75_percent", embedding.dimensions_for(0.75)},
          {"variance", embedding.variance}};
}

}  // namespace

TonalSpaceReport embed_tonal_space(const TonalSpaceRequest& request) {
  const Array2<double> distances = tonal::harmony_distances();
  TonalSpaceReport report{.neighbors = request.neighbors,
                          .scaled = tonal::scale_harmonies(distances)};
  report.unfolded = tonal::unfold_harmonies(report.scaled, request.neighbors);
  throw_if_interrupted();
  if (request.folder.empty()) return report;

  const auto file = [&](const std::string& name) {
    return report.files.emplace_back(request.folder / name);
  };
  const auto save = [&](const render::Picture& picture, const std::string& stem) {
    render::save_picture(picture, file(stem + ".png"));
    render::save_picture(picture, file(stem + ".svg"));
  };
  const tonal::HarmonyEmbedding& unfolded = report.unfolded.embedding;
  write_space_hdf5(report, distances, file("tonal-space.h5"));
  write_file(file("mds.csv"), coordinates_csv(report.scaled));
  write_file(file("mvu.csv"), coordinates_csv(unfolded));
  save(render::variance_figure(report.scaled.variance, unfolded.variance, request.neighbors),
       "variance");
  save(render::scaling_figure(render::harmony_points(report.scaled)), "mds");
  save(render::unfolding_figure(render::harmony_points(unfolded), request.neighbors), "mvu");
  return report;
}

Json tonal_space_json(const TonalSpaceReport& report) {
  Json mvu = {{"neighbors", report.neighbors},
              {"components", report.unfolded.components},
              {"locks", report.unfolded.locks.size()},
              {"joining_locks", report.unfolded.joining_locks},
              {"worst_lock_error", report.unfolded.worst_lock_error}};
  mvu.update(embedding_json(report.unfolded.embedding));
  Json files = Json::array();
  for (const Path& path : report.files) files.push_back(path.string());
  return {{"harmonies", tonal::harmony_count},
          {"mds", embedding_json(report.scaled)},
          {"mvu", mvu},
          {"files", files}};
}

}  // namespace sonatlas::jobs
