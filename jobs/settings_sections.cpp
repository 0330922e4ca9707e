// The list of every options struct.
#include "engine/audio/options.hpp"
#include "engine/embedding/mds_options.hpp"
#include "engine/embedding/umap_options.hpp"
#include "engine/features/options.hpp"
#include "engine/formats/input_options.hpp"
#include "engine/neural/options.hpp"
#include "engine/rhythm/options.hpp"
#include "engine/similarity/options.hpp"
#include "engine/stream/options.hpp"
#include "engine/structure/options.hpp"
#include "engine/tonal/options.hpp"
#include "jobs/runner_options.hpp"
#include "jobs/settings.hpp"
#include "render/atlas/options.hpp"
#include "render/explorer/options.hpp"
#include "render/map/options.hpp"

namespace sonatlas::jobs {
namespace {

class SettingCollector final : public SettingVisitor {
 public:
  template <class... Options>
  std::vector<SettingInfo> collect() {
    ((section_ = Options::section, Options{}.declare(*this)), ...);
    return std::move(settings_);
  }

  void integer(std::string_view name, int& value, int lowest, int highest,
               std::string_view description) override {
    add(name, description,
        {.default_value = value, .lowest = 1.0 * lowest, .highest = 1.0 * highest});
  }
  void real(std::string_view name, double& value, double lowest, double highest,
            std::string_view description) override {
    add(name, description, {.default_value = value, .lowest = lowest, .highest = highest});
  }
  void flag(std::string_view name, bool& value, std::string_view description) override {
    add(name, description, {.default_value = value});
  }
  void text(std::string_view name, std::string& value,
            std::initializer_list<std::string_view> choices,
            std::string_view description) override {
    add(name, description, {.default_value = value, .choices{choices.begin(), choices.end()}});
  }

 private:
  void add(std::string_view name, std::string_view description, SettingInfo info) {
    info.key = section_ + "." + std::string(name);
    info.description = description;
    settings_.push_back(std::move(info));
  }

  std::string section_;
  std::vector<SettingInfo> settings_;
};

}  // namespace

const std::vector<SettingInfo>& all_settings() {
  static const auto settings =
      SettingCollector()
          .collect<formats::InputOptions, audio::DecodeOptions, features::TimbreOptions,
                   structure::StructureOptions, rhythm::RhythmOptions, tonal::TonalOptions,
                   neural::NeuralOptions, RunnerOptions, similarity::SimilarityOptions,
                   embedding::MdsOptions, embedding::UmapOptions, render::MapOptions,
                   render::AtlasOptions, render::ExplorerOptions, stream::ListenOptions>();
  return settings;
}

const std::vector<std::string>& analysis_sections() {
  static const std::vector<std::string> sections = {"timbre", "structure", "rhythm", "tonal",
                                                    "neural"};
  return sections;
}

}  // namespace sonatlas::jobs
