#include "jobs/own_inputs.hpp"

#include "base/text.hpp"
#include "engine/library/prototype_file.hpp"

namespace sonatlas::jobs {

void refuse_to_replace(Context& context, const Path& output, std::vector<Path> inputs) {
  std::error_code ignored;
  if (!is_regular_file(output, ignored)) return;
  const std::vector<std::string>& configs = context.settings().files();
  inputs.insert(inputs.end(), configs.begin(), configs.end());
  for (const Path& input : inputs) {
    if (!equivalent(output, input, ignored)) continue;
    fail<UsageError>("the output would replace the input {}; choose another name",
                     printable(input.native()));
  }
}

void refuse_to_replace_library(Context& context, const Path& output,
                               const library::Library& library) {
  std::error_code ignored;
  if (!is_regular_file(output, ignored)) return;
  if (equivalent(output, library.path(), ignored)) {
    fail<UsageError>("{} is the library itself; choose another file", printable(output.native()));
  }
  // Only files of its name are looked up, since there may be a million.
  const Path name = weakly_canonical(output, ignored).filename();
  std::vector<Path> inputs = library.files();
  std::erase_if(inputs, [&](const Path& file) {
    return file.filename() != name && file.filename() != output.filename();
  });
  inputs.push_back(library::prototype_path(library.path().parent_path()));
  refuse_to_replace(context, output, std::move(inputs));
}

}  // namespace sonatlas::jobs
