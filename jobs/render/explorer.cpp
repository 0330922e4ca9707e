#include "jobs/render/explorer.hpp"

#include "base/log.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "jobs/open_library.hpp"
#include "jobs/prototypes.hpp"
#include "render/explorer/options.hpp"
#include "views/page_content.hpp"

namespace sonatlas::jobs {
namespace {

Path details_path(const Path& out, Index file) {
  return out / "explorer" / fmt::format("songs-{}.js", file);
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
  const Index files = content.details_file_count();
  views::write_prototype_script(out, library, *prototypes, problem);
  parallel_for(files, [&](Index file) {
    throw_if_interrupted();
    write_file(details_path(out, file), content.details_script(file));
  });
  write_file(out / "index.html", page);
  // Those of a library that was larger.
  for (Index file = files; std::filesystem::remove(details_path(out, file));) ++file;
  return out / "index.html";
}

}  // namespace sonatlas::jobs
