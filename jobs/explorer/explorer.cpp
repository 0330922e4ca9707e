#include "jobs/explorer/explorer.hpp"

namespace sonatlas::jobs {

Path write_explorer(Context& /*context*/, const Path& out) { return out / "index.html"; }

}  // namespace sonatlas::jobs
