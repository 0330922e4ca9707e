#include "jobs/analysis_method.hpp"

#include "jobs/open_library.hpp"
#include "jobs/runner_options.hpp"

namespace sonatlas::jobs {

analysis::AnalysisOptions analysis_options(const Settings& settings) {
  return {settings.get<features::TimbreOptions>(), settings.get<structure::StructureOptions>(),
          settings.get<rhythm::RhythmOptions>(), settings.get<tonal::TonalOptions>()};
}

std::vector<std::string> analysis_differences(const Settings& settings,
                                              const library::ModelInfo& model,
                                              const library::Library& library) {
  auto lines = settings.differences(stored_settings(library), analysis_sections());
  if (const auto stored = stored_model(library); stored.fingerprint != model.fingerprint) {
    const auto name = [](const library::ModelInfo& info) {
      return info.fingerprint.empty() ? "none" : info.name + " " + info.fingerprint.substr(0, 8);
    };
    lines.push_back(fmt::format("the model is {} here and {} there", name(model), name(stored)));
  }
  if (!(library.get(schema::highest_version) >= 1)) {
    lines.emplace_back("its songs were imported, not analysed");
  }
  return lines;
}

library::Method analysis_method(const Settings& settings, const library::ModelInfo& model,
                                const library::Shard& shard, const library::Library* old) {
  library::Method method{.analysis_settings = settings.to_toml(analysis_sections()),
                         .config = settings.to_toml(),
                         .model = model,
                         .shard = shard,
                         .inputs = settings.get<formats::InputOptions>(),
                         .checkpoint_seconds = settings.get<RunnerOptions>().checkpoint_seconds};
  if (old == nullptr) return method;
  method.differences = analysis_differences(settings, model, *old);
  // The other sections go on saying what the stored maps were made with.
  Settings config;
  config.load_toml(method.analysis_settings, "the settings");
  config.load_toml(settings.to_toml({"inputs"}), "the settings");
  const Settings stored = stored_settings(*old);
  config.inherit(stored);
  method.inputs_differ = !settings.differences(stored, {"inputs"}).empty();
  method.config = config.to_toml();
  return method;
}

std::optional<neural::Model> model_of(const library::Library& library, const Path& given) {
  const std::string fingerprint = library.get(schema::model_fingerprint);
  if (fingerprint.empty()) return std::nullopt;
  const Path file = given.empty() ? Path(library.get(schema::model_file)) : given;
  if (std::error_code ignored; given.empty() && !std::filesystem::exists(file, ignored)) {
    fail("the library's model, {}, is gone; say where it is with --model, to `similar` or `run`",
         file.string());
  }
  neural::Model model(file);
  if (model.fingerprint() != fingerprint) {
    fail("{} is not the model that the library was analysed with ({})", file.string(),
         library.get(schema::model_name));
  }
  return model;
}

analysis::AnalyzedFile analyze_outside_song(Context& context, const Path& file,
                                            const std::optional<neural::Model>& model) {
  const Settings& settings = context.settings();
  analysis::Analyzer analyzer(
      context.backend(), analysis_options(settings),
      model ? model->make_tap(context.backend(), settings.get<neural::NeuralOptions>()) : nullptr);
  return analyze_file(analyzer, file, settings.get<audio::DecodeOptions>());
}

}  // namespace sonatlas::jobs
