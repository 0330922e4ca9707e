#include "jobs/render/explorer.hpp"

#include "base/log.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "jobs/open_library.hpp"
#include "jobs/prototypes.hpp"
#include "views/page_content.hpp"

namespace sonatlas::jobs {
namespace {

Path details_path(const Path& out, Index file) {
  return out / "explorer" / fmt::format("songs-{}.js", file);
}

// Prototypes that cannot be read are no reason to go without a page.
void write_page_prototypes(Context& context, const Path& out, const library::Library& library) {
  std::shared_ptr<const library::PrototypeMap> map =
      std::make_shared<library::PrototypeMap>(library::PrototypeFile(), 1);
  std::string problem;
  try {
    if (std::filesystem::exists(library::prototype_path(out))) {
      map = open_prototypes(context, out, library).current();
    }
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {
    problem = error.what();
    log::warning("{}", problem);
  }
  views::write_prototype_script(out, library, *map, problem);
}

}  // namespace

Path write_explorer(Context& context, const Path& out) {
  const library::Library library = open_library(context, out);
  const std::string page = views::page_html(out, library, false);
  const std::string stamp = views::library_stamp(library);
  const Index files = views::details_file_count(library);
  write_page_prototypes(context, out, library);
  parallel_for(files, [&](Index file) {
    throw_if_interrupted();
    write_file(details_path(out, file), views::details_script(library, stamp, file));
  });
  write_file(out / "index.html", page);
  // Those of a library that was larger.
  for (Index file = files; std::filesystem::remove(details_path(out, file));) ++file;
  return out / "index.html";
}

}  // namespace sonatlas::jobs
