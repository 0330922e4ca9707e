// The collection stages: distances, neighbours, MDS, UMAP and glyph parameters.
#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "engine/similarity/neighbors.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct EmbedRequest {
  Path out;
  std::string metric;  // default, kl or neural; empty keeps the library's
  bool refit = false;  // lay every song out afresh
  // Files from write_neighbor_block() that cover every row, in place of the search.
  std::vector<Path> neighbor_blocks;
};

struct EmbedReport {
  Index songs = 0;
  Index placed = 0;  // new songs put into the existing layouts
  bool fitted = false;
  bool up_to_date = false;  // the library was left as it was
  bool refit_suggested = false;
  bool kl_stored = false;
  Index landmarks = 0;  // 0 for exact MDS
  std::string metric;
  double seconds = 0;

  Json json() const;
  std::string text() const;
};

// Takes the folder's lock. A caller that holds it already uses embed_locked().
EmbedReport embed(Context& context, const EmbedRequest& request);
EmbedReport embed_locked(Context& context, const EmbedRequest& request);

// Searches the neighbours of block `block` of `blocks` equal runs of rows, and writes them to
// `file`. It only reads the library, so any number may run at once. A file that already holds this
// block for these songs and settings is kept.
void write_neighbor_block(Context& context, const EmbedRequest& request, Index block, Index blocks,
                          const Path& file);

}  // namespace sonatlas::jobs
