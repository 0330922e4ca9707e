// A folder's prototypes, under a job's settings.
#pragma once

#include "engine/library/prototype_store.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// The context must be as open_library() leaves it, and outlive the store. Each change also goes to
// the page on disk.
library::PrototypeStore open_prototypes(Context& context, const Path& out,
                                        library::Library library);

// See PrototypeStore::upgrade(). Prototypes that cannot be read cost only a warning.
void upgrade_prototypes(Context& context, const Path& out);

}  // namespace sonatlas::jobs
