#include "jobs/render/explorer.hpp"

#include "base/log.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "engine/library/rows.hpp"
#include "jobs/open_library.hpp"
#include "jobs/prototypes.hpp"
#include "render/explorer/options.hpp"
#include "views/cover_files.hpp"
#include "views/page_content.hpp"

namespace sonatlas::jobs {
namespace {

// Writes explorer/STEM-0.js and so on, and removes the further ones of an earlier library.
void write_numbered_scripts(const Path& out, std::string_view stem, Index count,
                            const std::function<std::string(Index)>& script) {
  const auto path = [&](Index file) {
    return out / "explorer" / fmt::format("{}-{}.js", stem, file);
  };
  parallel_for(count, [&](Index file) {
    throw_if_interrupted();
    write_file(path(file), script(file));
  });
  for (Index file = count; std::filesystem::remove(path(file));) ++file;
}

// Prototypes that cannot be read are no reason to go without a page.
std::shared_ptr<const library::PrototypeMap> readable_prototypes(Context& context, const Path& out,
                                                                 const library::Library& library,
                                                                 std::string& problem) {
  try {
    if (std::filesystem::exists(library::prototype_path(out))) {
      return open_prototypes(context, out, library).current();
    }
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {
    problem = error.what();
    log::warning("{}", problem);
  }
  return std::make_shared<library::PrototypeMap>(library::PrototypeFile(), 1);
}

}  // namespace

Path write_explorer(Context& context, const Path& out) {
  const library::Library library = open_library(context, out);
  std::string problem;
  const auto prototypes = readable_prototypes(context, out, library, problem);
  const views::PageContent content(library, *prototypes,
                                   context.settings().get<render::ExplorerOptions>().song_limit,
                                   context.seed());
  const std::string page = content.html(out, false);
  views::write_prototype_script(out, library, *prototypes, problem);
  const std::vector<std::string> covers =
      views::write_covers(out, library::files_of(library, content.rows()));
  write_numbered_scripts(out, "songs", content.details_file_count(),
                         [&](Index file) { return content.details_script(file, covers); });
  write_numbered_scripts(out, "tags", content.tag_file_count(),
                         [&](Index tag) { return content.tag_script(tag); });
  write_file(out / "index.html", page);
  return out / "index.html";
}

}  // namespace sonatlas::jobs
