#include "jobs/merge/merge.hpp"

#include "base/text.hpp"
#include "engine/library/merging.hpp"
#include "jobs/analysis_method.hpp"
#include "jobs/open_library.hpp"

namespace sonatlas::jobs {

AnalyzeReport merge(Context& context, const std::vector<Path>& parts, const Path& out) {
  if (parts.empty()) fail<UsageError>("name at least one part to merge");
  Settings settings = context.settings();
  library::ModelInfo model;
  Path first;
  const Index songs = library::survey_parts(parts, [&](const Path& part, const auto& library) {
    if (first.empty()) {
      first = part;
      settings.inherit(stored_settings(library));
      model = stored_model(library);
    }
    const auto differences = analysis_differences(settings, model, library);
    if (differences.empty()) return;
    fail("cannot merge: the settings of {} (here) do not match those of {} (there): {}",
         part == first ? "this command" : first.string(), part.string(), join(differences, "; "));
  });

  library::Session session(out);
  session.begin(analysis_method(settings, model, {}, session.old()));
  if (!session.old_is_comparable()) {
    fail("cannot merge: the settings of the parts (here) do not match those of {} (there): {}",
         library::library_path(out).string(), join(session.method().differences, "; "));
  }
  return merge_parts(session, parts, songs);
}

}  // namespace sonatlas::jobs
