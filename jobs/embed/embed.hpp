// The collection stages: distances, neighbours, MDS, UMAP and glyph parameters.
#pragma once

#include <optional>
#include <string>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "engine/similarity/approximate.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct EmbedRequest {
  Path out;
  std::string metric;  // default, kl or neural; empty keeps the library's
  bool refit = false;  // lay every song out afresh
  // What search_neighbors() gave for every row, in place of the search.
  std::optional<similarity::Neighbors> neighbors;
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
  similarity::SearchReport search;
  double seconds = 0;
  double neighbor_seconds = 0;
  double umap_seconds = 0;
  double kl_and_mds_seconds = 0;
  double commit_seconds = 0;

  Json json() const;
  std::string text() const;
};

EmbedReport embed(Context& context, const EmbedRequest& request);

// Whether embed() would make an exact search, for which search_neighbors() can stand in.
bool embed_searches_exactly(Context& context, const EmbedRequest& request);

// The neighbours that embed() needs of some rows, the same as in its exact search. It only reads
// the library, so any number may run at once. Ranges that start at multiples of 2,048 waste no
// work.
similarity::Neighbors search_neighbors(Context& context, const EmbedRequest& request,
                                       similarity::RowRange rows);

}  // namespace sonatlas::jobs
