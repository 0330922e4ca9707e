#include "jobs/prototypes.hpp"

#include "base/log.hpp"
#include "engine/stream/options.hpp"
#include "jobs/analysis_method.hpp"
#include "jobs/open_library.hpp"
#include "views/page_content.hpp"

namespace sonatlas::jobs {

library::PrototypeStore open_prototypes(Context& context, const Path& out,
                                        library::Library library) {
  library::PrototypeSetup setup{.votes = context.settings().get<stream::ListenOptions>().votes,
                                .timbre_settings = context.settings().to_toml({"timbre"})};
  setup.has_timbre_settings = [&context](const std::string& toml) {
    Settings settings;
    settings.load_toml(toml, "its settings");
    return settings.differences(context.settings(), {"timbre"}).empty();
  };
  setup.analyze = [&context](const Path& file) { return analyze_outside_song(context, file); };
  setup.written = [out](const library::Library& songs, const library::PrototypeMap& map) {
    if (std::filesystem::exists(out / "explorer")) views::write_prototype_script(out, songs, map);
  };
  return {out, std::move(library), std::move(setup)};
}

void upgrade_prototypes(Context& context, const Path& out) {
  if (!std::filesystem::exists(library::prototype_path(out))) return;
  try {
    open_prototypes(context, out, open_library(context, out)).upgrade();
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {
    log::warning("the prototypes were not upgraded: {}", error.what());
  }
}

}  // namespace sonatlas::jobs
