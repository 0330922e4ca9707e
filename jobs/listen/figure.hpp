// StreamCatcher's figure 2: how like each prototype a stream was, over time.
#pragma once

#include "jobs/listen/follower.hpp"
#include "render/canvas.hpp"

namespace sonatlas::jobs {

// One plot a stream, with a line for each prototype, or for each label when they are many.
render::Picture streams_figure(const Followers& followers, const library::PrototypeMap& map);

}  // namespace sonatlas::jobs
