#include "jobs/explorer/explorer.hpp"

#include "base/log.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "jobs/explorer/page_content.hpp"
#include "jobs/label/prototype_store.hpp"
#include "jobs/output_folder.hpp"

namespace sonatlas::jobs {
namespace {

Path details_path(const Path& out, Index file) {
  return out / "explorer" / fmt::format("songs-{}.js", file);
}

// Prototypes that cannot be read are no reason to go without a page.
void write_page_prototypes(Context& context, const Path& out, const store::Library& library) {
  std::shared_ptr<const PrototypeMap> map = std::make_shared<PrototypeMap>(PrototypeFile(), 1);
  std::string problem;
  try {
    if (std::filesystem::exists(prototype_path(out))) {
      map = PrototypeStore(context, out, library).current();
    }
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {
    problem = error.what();
    log::warning("{}", problem);
  }
  write_prototype_script(out, library, *map, problem);
}

}  // namespace

Path write_explorer(Context& context, const Path& out) {
  const store::Library library = open_library(context, out);
  const std::string page = page_html(out, library, false);
  const std::string stamp = library_stamp(library);
  const Index files = details_file_count(library);
  write_page_prototypes(context, out, library);
  parallel_for(files, [&](Index file) {
    throw_if_interrupted();
    write_file(details_path(out, file), details_script(library, stamp, file));
  });
  write_file(out / "index.html", page);
  // Those of a library that was larger.
  for (Index file = files; std::filesystem::remove(details_path(out, file));) ++file;
  return out / "index.html";
}

}  // namespace sonatlas::jobs
