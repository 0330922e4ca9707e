#include "engine/library/method.hpp"

#include "engine/analysis/analyzer.hpp"

namespace sonatlas::library {

ModelInfo stored_model(const Library& library) {
  if (library.get(schema::model_fingerprint).empty()) return {};
  return {library.get(schema::model_name), library.get(schema::model_fingerprint),
          library.get(schema::model_file), library.read(schema::tag_names)};
}

Shard stored_shard(const Library& library) {
  const double index = library.get(schema::shard_index, 0);
  const double count = library.get(schema::shard_count, 1);
  const bool valid = index >= 0 && index < count && count >= 1 && count < 1e9;
  if (!valid) fail("{} is damaged: it is shard {} of {}", library.path().string(), index, count);
  return {static_cast<int>(index), static_cast<int>(count)};
}

void write_model_and_shard(DatasetWriter& writer, const Method& method) {
  writer.set(schema::shard_index, method.shard.index);
  writer.set(schema::shard_count, method.shard.count);
  const ModelInfo& model = method.model;
  if (model.fingerprint.empty()) return;
  writer.set(schema::model_name, model.name);
  writer.set(schema::model_fingerprint, model.fingerprint);
  writer.set(schema::model_file, model.file.string());
  if (!model.tag_names.empty()) writer.write(schema::tag_names, model.tag_names);
}

void refuse_later_analysis(const Library& library) {
  const double version = library.get(schema::highest_version);
  if (version <= analysis::current_version()) return;
  fail("a newer Sonatlas analysed {} (analysis version {}, and this one has {}); upgrade Sonatlas",
       library.path().string(), version, analysis::current_version());
}

}  // namespace sonatlas::library
