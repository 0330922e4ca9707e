// The pictures of an embedded library: the map, the atlas sheets and the explorer page.
#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct RenderRequest {
  Path out;                        // the folder that holds library.h5
  std::string renderer = "cairo";  // or "vulkan"
  bool song_sheets = false;        // also a sheet of plots for each song
  bool force = false;              // draw even what is up to date

  // A view of the library. It goes to `destination`, and leaves the main pictures as they are.
  std::vector<std::string> only;    // songs, folders or lists of songs; empty: all
  std::vector<std::string> labels;  // the songs with these labels, too
  std::string where;                // of those, the songs that this query matches
  double contrast_percent = 0;      // local contrast within the chosen songs
  bool deuteranomaly = false;
  Path destination;  // empty: `out`, or `out`/view for a view
};

struct RenderReport {
  Index songs = 0;
  Index atlas_songs = 0;  // fewer than `songs` for a sample
  Index page_songs = 0;   // likewise; 0 without a page
  Index sheets = 0;
  Index song_sheets = 0;
  bool up_to_date = false;  // the map and the atlas needed no drawing
  Path map;                 // map.png
  Path atlas;               // the folder of the sheets
  Path page;                // index.html; empty when there is a `destination` or a view
};

// The [map], [atlas] and [explorer] settings apply. The caller does not hold the folder's lock.
RenderReport render_pictures(Context& context, const RenderRequest& request);

// A line for the atlas and for the page, where they show only a sample.
std::string sampling_notes(const RenderReport& report);

Json to_json(const RenderReport& report);

}  // namespace sonatlas::jobs
