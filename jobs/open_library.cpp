#include "jobs/open_library.hpp"

#include "base/error.hpp"
#include "base/text.hpp"

namespace sonatlas::jobs {
Settings stored_settings(const library::Library& library) {
  Settings settings;
  try {
    settings.load_toml(library.config(), library.path().string());
  } catch (const UsageError& error) {
    fail("the stored settings are damaged or from a newer Sonatlas: {}", error.what());
  }
  return settings;
}

library::Library open_library(Context& context, const Path& out,
                              const std::vector<std::string>& sections) {
  library::require_library(out);
  library::Library library(library::library_path(out));
  const Settings stored = stored_settings(library);
  context.settings().inherit(stored);
  const auto differences =
      context.settings().differences(stored, sections.empty() ? analysis_sections() : sections);
  if (!differences.empty()) {
    fail<UsageError>("{} was analysed with other settings ({}); `sonatlas analyze` changes them",
                     library.path().string(), join(differences, "; "));
  }
  return library;
}

Settings fitted_settings(const library::Library& library) {
  Settings fitted;
  fitted.load_toml(library.get(schema::fit_settings), "the settings of the library's map");
  return fitted;
}

}  // namespace sonatlas::jobs
