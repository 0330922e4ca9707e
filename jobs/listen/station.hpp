// Stations that are given by their PLS or M3U playlists.
#pragma once

#include "engine/stream/connection.hpp"

namespace sonatlas::jobs {

// Whether it begins with http:// or https://, in any case.
bool is_web_address(std::string_view text);

// Whether the source is such a playlist on disk.
bool is_station_file(const std::string& source);

// Connects to an address or, if that or a file is a playlist, to the first of its HTTP and HTTPS
// entries that answers. Each `turn` starts one entry later. Throws UsageError for a playlist that
// could never be played, and Error for a failure that may pass.
std::unique_ptr<stream::Connection> tune_in(const std::string& source, Index turn,
                                            const stream::WaitCheck& check);

}  // namespace sonatlas::jobs
