// Every dataset and attribute of library.h5. A test holds docs/library.md to this.
#pragma once

#include <array>

#include "engine/library/declaration.hpp"

namespace sonatlas::schema {

inline Schema library;

// The songs.
inline const Dataset<std::string> path(library,
                                       {"/songs/path", Origin::catalogue, "N", "",
                                        "The absolute path; `FILE#N` for track N of an album. A "
                                        "byte that is not UTF-8 is written `\\xNN`"});
inline const Dataset<std::string> file(library, {"/songs/file", Origin::catalogue, "N", "",
                                                 "The real file"});
inline const Dataset<double> start(library, {"/songs/start", Origin::catalogue, "N", "s",
                                             "The song's offset in its file"});
inline const Dataset<std::string> title(
    library, {"/songs/title", Origin::catalogue, "N", "",
              "From the tags or the CUE sheet. Without one, the file's name"});
inline const Dataset<std::string> artist(library, {"/songs/artist", Origin::catalogue, "N", "",
                                                   "From the tags or the CUE sheet"});
inline const Dataset<std::string> album(library, {"/songs/album", Origin::catalogue, "N", "",
                                                  "From the tags or the CUE sheet"});
inline const Dataset<std::string> album_artist(library,
                                               {"/songs/album_artist", Origin::catalogue, "N", "",
                                                "From the tags or the CUE sheet"});
inline const Dataset<std::string> genre(
    library, {"/songs/genre", Origin::catalogue, "N", "",
              "From the tags or the CUE sheet. Several are joined by `; `"});
inline const Dataset<std::int32_t> year(library,
                                        {"/songs/year", Origin::catalogue, "N", "", "Of its date"});
inline const Dataset<std::int32_t> track(library, {"/songs/track", Origin::catalogue, "N", "",
                                                   "Its number on the album"});
inline const Dataset<float> tagged_tempo(library, {"/songs/tagged_tempo", Origin::catalogue, "N",
                                                   "BPM", "The tempo that the file's tags state"});
inline const Dataset<std::string> tagged_key(library,
                                             {"/songs/tagged_key", Origin::catalogue, "N", "",
                                              "The key that they state, spelt as `/songs/key`"});
inline const Dataset<std::string> label(library, {"/songs/label", Origin::catalogue, "N", "",
                                                  "From a list's `label` column"});
inline const Dataset<std::string> warning(library, {"/songs/warning", Origin::catalogue, "N", "",
                                                    "Damage met while decoding"});
inline const Dataset<std::int32_t> song_version(
    library, {"/songs/analysis_version", Origin::catalogue, "N", "",
              "The analysis version of its numbers; 0 for a song that came by `import`"});
inline const Dataset<float> duration(library, {"/songs/duration", Origin::analysis, "N", "s",
                                               "The whole song"});
inline const Dataset<float> sound_start(library, {"/songs/sound_start", Origin::analysis, "N", "s",
                                                  "Where the silence at its start ends"});
inline const Dataset<float> sound_duration(
    library,
    {"/songs/sound_duration", Origin::analysis, "N", "s",
     "Without silence at either end: the span of the self-similarity matrix and the key slices"});
inline const Dataset<float> tempo(library,
                                  {"/songs/tempo", Origin::analysis, "N", "BPM", "The tempo"});
inline const Dataset<float> tempo_confidence(library, {"/songs/tempo_confidence", Origin::analysis,
                                                       "N", "", "0 to 1"});
inline const Dataset<float> beats_per_bar(library,
                                          {"/songs/beats_per_bar", Origin::analysis, "N", "",
                                           "3, 4, 5 or 7, or a MIDI file's own number"});
inline const Dataset<float> swing(library, {"/songs/swing", Origin::analysis, "N", "",
                                            "The longer part's share of a beat"});
inline const Dataset<std::string> key(library, {"/songs/key", Origin::analysis, "N", "",
                                                "Such as `F# minor`"});
inline const Dataset<std::string> camelot(library,
                                          {"/songs/camelot", Origin::catalogue, "N", "",
                                           "`/songs/key` on the Camelot wheel, such as `11A`"});
inline const Dataset<float> key_confidence(library, {"/songs/key_confidence", Origin::analysis, "N",
                                                     "", "0 to 1"});
inline const Dataset<float> tuning(library, {"/songs/tuning", Origin::analysis, "N", "cents",
                                             "From A = 440 Hz"});
inline const Dataset<std::string> skipped_path(
    library, {"/skipped/path", Origin::catalogue, "S", "",
              "Each input that gave no song. Present even when empty"});
inline const Dataset<std::string> skipped_reason(library, {"/skipped/reason", Origin::catalogue,
                                                           "S", "", "Why it gave none"});

// Each song's analysis.
inline const Dataset<float> mean(library, {"/timbre/mean", Origin::analysis, "N x d", "",
                                           "The mean of the MFCCs; d is 20 by default"});
inline const Dataset<float> covariance(library, {"/timbre/covariance", Origin::analysis,
                                                 "N x d x d", "", "Their covariance, regularised"});
inline const Dataset<std::uint8_t> ssm(
    library,
    {"/structure/ssm", Origin::analysis, "N x r x r", "",
     "Self-similarity: 0 to 255 for cosines -1 to 1, row 0 first in time; r is 128 by default"});
inline const Dataset<float> beat_spectrum(library, {"/rhythm/beat_spectrum", Origin::analysis,
                                                    "N x L", "", "The beat spectrum, from lag 0"});
inline const Dataset<float> rhythm_profile(library, {"/rhythm/profile", Origin::analysis, "N x p",
                                                     "", "Rhythm, for the default metric"});
inline const Dataset<std::int64_t> beat_offset(
    library, {"/beats/offset", Origin::analysis, "N + 1", "",
              "Song `i` has the beats from `offset[i]` up to `offset[i + 1]`"});
inline const Dataset<double> beat_time(library, {"/beats/time", Origin::analysis, "B", "s",
                                                 "From the song's start", 0, &beat_offset});
inline const Dataset<std::int32_t> beat_position(library,
                                                 {"/beats/position", Origin::analysis, "B", "",
                                                  "The place in the bar, from 1", 0, &beat_offset});
inline const Dataset<std::int64_t> section_offset(library, {"/sections/offset", Origin::analysis,
                                                            "N + 1", "", "As for beats"});
inline const Dataset<double> section_start(library, {"/sections/start", Origin::analysis, "C", "s",
                                                     "From the song's start", 0, &section_offset});
inline const Dataset<double> section_end(library, {"/sections/end", Origin::analysis, "C", "s",
                                                   "Where the next one starts, or the sound ends",
                                                   0, &section_offset});
inline const Dataset<std::string> section_label(library, {"/sections/label", Origin::analysis, "C",
                                                          "", "A letter, which repeats share", 0,
                                                          &section_offset});
inline const Dataset<std::int8_t> key_sequence(
    library, {"/tonal/key_sequence", Origin::analysis, "N x m", "",
              "The key of each slice: 0 to 11 are C to B major, 12 to 23 minor", -1});
inline const Dataset<float> key_distribution(library, {"/tonal/key_distribution", Origin::analysis,
                                                       "N x 24", "", "The keys' shares"});
inline const Dataset<std::uint8_t> chroma(library,
                                          {"/tonal/chroma", Origin::analysis, "N x 120 x 12", "",
                                           "Tuning-corrected chroma of equal slices"});
inline const Dataset<float> harmony_profile(
    library, {"/tonal/profile", Origin::analysis, "N x h", "",
              "Harmony whatever the transposition, for the default metric"});
inline const Dataset<float> descriptor(library, {"/features/descriptor", Origin::analysis, "N x D",
                                                 "", "The built-in song vector"});
inline const Dataset<float> neural(library, {"/features/neural", Origin::analysis, "N x E", "",
                                             "With `--model`, or imported"});
inline const Dataset<float> tags(library, {"/features/tags", Origin::model, "N x T", "",
                                           "With a model that has tags"});
inline const Dataset<std::string> tag_names(library, {"/model/tag_names", Origin::model, "T", "",
                                                      "Their names"});

// The collection.
inline const Dataset<float> kl(
    library, {"/distance/kl", Origin::distances, "N x N", "nats",
              "The mean of the two KL divergences, up to `similarity.stored_kl_songs` songs"});
inline const Dataset<std::int32_t> neighbor_index(
    library, {"/neighbors/index", Origin::neighbors, "N x k", "",
              "Nearest first, self left out; k is min(32, N - 1) by default"});
inline const Dataset<float> neighbor_distance(library, {"/neighbors/distance", Origin::neighbors,
                                                        "N x k", "", "Their distances"});
inline const Dataset<float> mds(library, {"/embedding/mds", Origin::layout, "N x 2", "",
                                          "The map of timbre"});
inline const Dataset<float> umap2(library,
                                  {"/embedding/umap2", Origin::layout, "N x 2", "", "The map"});
inline const Dataset<float> umap8(library, {"/embedding/umap8", Origin::layout, "N x 8", "",
                                            "The space of the glyphs"});
inline const Dataset<float> umap1(library, {"/embedding/umap1", Origin::layout, "N x 1", "",
                                            "The songs on a line"});
inline const Dataset<std::int32_t> order(library, {"/embedding/order", Origin::layout, "N", "",
                                                   "Rows in the order of `umap1`"});
inline const Dataset<float> glyphs(library, {"/glyph/parameters", Origin::layout, "N x 8", "",
                                             "Each from 0 to 1"});

// Bookkeeping.
inline const Dataset<std::int64_t> source_size(library, {"/source/size", Origin::catalogue, "N",
                                                         "bytes", "Of the file", -1});
inline const Dataset<std::int64_t> source_modified(library,
                                                   {"/source/modified_ns", Origin::catalogue, "N",
                                                    "ns", "When the file last changed"});
inline const Dataset<std::string> source_sheet(library, {"/source/sheet", Origin::catalogue, "N",
                                                         "", "XXH3-128 of the file's CUE tracks"});
inline const Dataset<std::int64_t> source_track(library, {"/source/track", Origin::catalogue, "N",
                                                          "", "The number in the CUE sheet", -1});
inline const Dataset<std::string> source_name(library,
                                              {"/source/name_hex", Origin::catalogue, "N", "",
                                               "The exact bytes of a name that is not UTF-8"});
inline const Dataset<std::string> content(library, {"/source/content", Origin::catalogue, "N", "",
                                                    "XXH3-128 of the file's bytes"});
inline const Dataset<std::string> result(library, {"/source/result", Origin::catalogue, "N", "",
                                                   "XXH3-128 of the song's numbers"});
inline const Dataset<std::int64_t> has_title(library,
                                             {"/source/has_title", Origin::catalogue, "N", "",
                                              "0 where the title is the file's name", 1});
inline const Dataset<std::int64_t> tags_version(
    library,
    {"/source/tags_version", Origin::catalogue, "N", "",
     "0 where only the title, artist and album have been read; the next `analyze` reads the rest"});
inline const Dataset<std::string> input_folders(
    library, {"/source/folders", Origin::catalogue, "F", "",
              "The folders that were inputs, and the drives mounted within them. `%` and any byte "
              "that is not UTF-8 are written `%XX`"});
inline const Dataset<std::int64_t> skipped_size(
    library, {"/skipped/size", Origin::catalogue, "S", "bytes",
              "As for songs. An input of unknown size is always tried again", -1});
inline const Dataset<std::int64_t> skipped_modified(library,
                                                    {"/skipped/modified_ns", Origin::catalogue, "S",
                                                     "ns", "As for songs"});
inline const Dataset<std::string> skipped_sheet(library, {"/skipped/sheet", Origin::catalogue, "S",
                                                          "", "As for songs"});
inline const Dataset<std::int64_t> skipped_track(library, {"/skipped/track", Origin::catalogue, "S",
                                                           "", "As for songs", -1});
inline const Dataset<std::string> skipped_name(library, {"/skipped/name_hex", Origin::catalogue,
                                                         "S", "", "As for songs"});
inline const Dataset<float> glyph_scale(library, {"/fit/glyph_scale", Origin::fit, "a x b", "",
                                                  "What turns `umap8` into glyph parameters"});
inline const Dataset<std::uint8_t> placed(
    library, {"/previous/placed", Origin::waiting, "N", "",
              "Between `analyze` and `embed`: 1 for the songs that have a place"});
inline const Dataset<float> previous_mds(library, {"/previous/embedding/mds", Origin::waiting,
                                                   "N x 2", "", "Their places"});
inline const Dataset<float> previous_umap2(library, {"/previous/embedding/umap2", Origin::waiting,
                                                     "N x 2", "", "Their places"});
inline const Dataset<float> previous_umap8(library, {"/previous/embedding/umap8", Origin::waiting,
                                                     "N x 8", "", "Their places"});
inline const Dataset<float> previous_umap1(library, {"/previous/embedding/umap1", Origin::waiting,
                                                     "N x 1", "", "Their places"});
inline const Dataset<float> previous_glyphs(library, {"/previous/glyph/parameters", Origin::waiting,
                                                      "N x 8", "", "Their glyphs"});
inline const Dataset<std::int32_t> previous_neighbors(
    library, {"/previous/neighbors/index", Origin::waiting, "N x k", "",
              "The neighbours that they had, as today's rows", -1});

// Release 0.1 left these names to users. In a library without `tags_version`, they are the user's.
inline const std::array<const Declaration*, 7> once_free = {
    &album_artist, &genre, &year, &track, &tagged_tempo, &tagged_key, &camelot};

// Where each layout waits while new songs have no place in it.
struct WaitingPlace {
  const Dataset<float>* layout;
  const Dataset<float>* previous;
};
inline constexpr std::array<WaitingPlace, 5> waiting_places = {{{&mds, &previous_mds},
                                                                {&umap2, &previous_umap2},
                                                                {&umap8, &previous_umap8},
                                                                {&umap1, &previous_umap1},
                                                                {&glyphs, &previous_glyphs}}};
// Below this, a user's attributes wait for a dataset that is absent for now.
inline constexpr const char* waiting_attributes = "/previous/attributes";

// Attributes.
inline const Attribute<std::int64_t> format_version(
    library, "/", "format_version", Origin::catalogue,
    "1. A library of a higher version is refused, and never overwritten");
inline const Attribute<std::string> config(library, "/", "config", Origin::catalogue,
                                           "Every setting, as TOML");
inline const Attribute<std::int64_t> highest_version(
    library, "/", "analysis_version", Origin::catalogue,
    "The highest of the songs' versions, which stands for any that is not stored");
inline const Attribute<std::int64_t> shard_index(library, "/", "shard_index", Origin::catalogue,
                                                 "0, unless made with `--shard`");
inline const Attribute<std::int64_t> shard_count(library, "/", "shard_count", Origin::catalogue,
                                                 "1, unless made with `--shard`");
inline const Attribute<std::string> songs_digest(library, "/", "songs_digest", Origin::catalogue,
                                                 "Changes with any song, path or label");
inline const Attribute<std::string> own_datasets(
    library, "/", "own_datasets", Origin::catalogue,
    "Where a user's datasets have the names of tags, and stay in their place: those names");
inline const Attribute<double> lag_seconds(library, beat_spectrum.path, "lag_seconds",
                                           Origin::analysis, "The step between lags");
inline const Attribute<double> mean_columns(library, descriptor.path, "mean_columns",
                                            Origin::analysis, "The width of its first part");
inline const Attribute<double> covariance_columns(library, descriptor.path, "covariance_columns",
                                                  Origin::analysis, "The width of its second part");
inline const Attribute<double> dynamics_columns(library, descriptor.path, "dynamics_columns",
                                                Origin::analysis, "The width of its third part");
inline const Attribute<double> contrast_columns(library, descriptor.path, "contrast_columns",
                                                Origin::analysis, "The width of its fourth part");
inline const Attribute<double> rhythm_columns(library, descriptor.path, "rhythm_columns",
                                              Origin::analysis, "The width of its fifth part");
inline const Attribute<double> harmony_columns(library, descriptor.path, "harmony_columns",
                                               Origin::analysis, "The width of its last part");
inline const Attribute<std::string> model_name(library, tag_names.group(), "name", Origin::model,
                                               "Such as `CLMR`");
inline const Attribute<std::string> model_fingerprint(library, tag_names.group(), "fingerprint",
                                                      Origin::model, "A hash of the weights");
inline const Attribute<std::string> model_file(library, tag_names.group(), "file", Origin::model,
                                               "Where they were");
inline const Attribute<std::string> metric(library, neighbor_index.group(), "metric",
                                           Origin::neighbors, "The metric of the search");
inline const Attribute<double> recall(
    library, neighbor_index.group(), "recall", Origin::neighbors,
    "After an approximate search: the share that it found of a sample's 15 nearest");
inline const Attribute<std::int64_t> recall_sample(library, neighbor_index.group(), "recall_sample",
                                                   Origin::neighbors, "The songs in that sample");
inline const Attribute<std::int64_t> fit_version(library, glyph_scale.group(), "version",
                                                 Origin::fit, "1");
inline const Attribute<std::string> fit_settings(library, glyph_scale.group(), "settings",
                                                 Origin::fit,
                                                 "What the layouts were fitted with, as TOML");
inline const Attribute<std::string> fit_seed(library, glyph_scale.group(), "seed", Origin::fit,
                                             "Their seed");
inline const Attribute<std::int64_t> placed_songs(library, glyph_scale.group(), "placed_songs",
                                                  Origin::fit, "How many songs were placed since");

// In the order of analysis::Descriptor::parts.
inline constexpr std::array descriptor_parts = {&mean_columns,     &covariance_columns,
                                                &dynamics_columns, &contrast_columns,
                                                &rhythm_columns,   &harmony_columns};

}  // namespace sonatlas::schema
