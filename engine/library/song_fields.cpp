#include "engine/library/song_fields.hpp"

#include <algorithm>
#include <cmath>

#include "engine/library/schema.hpp"

namespace sonatlas::library {
namespace {

double to_ten_thousandths(double seconds) { return std::round(seconds * 1e4) / 1e4; }

}  // namespace

void add_rhythm_fields(const rhythm::RhythmAnalysis& analysis, Fields& song) {
  set_values(song, schema::beat_spectrum, analysis.beat_spectrum)
      .attributes[schema::lag_seconds.key] = analysis.lag_seconds;
  set_values(song, schema::rhythm_profile, analysis.profile);
  set_value(song, schema::tempo, static_cast<float>(analysis.rhythm.bpm));
  set_value(song, schema::tempo_confidence, static_cast<float>(analysis.rhythm.confidence));
  set_value(song, schema::beats_per_bar, static_cast<float>(analysis.rhythm.beats_per_bar));
  set_value(song, schema::swing, static_cast<float>(analysis.rhythm.swing));
  std::vector<double> times;
  std::vector<std::int32_t> positions;
  for (const rhythm::Beat& beat : analysis.beats) {
    times.push_back(to_ten_thousandths(beat.seconds));
    positions.push_back(beat.position);
  }
  set_values(song, schema::beat_time, std::move(times));
  set_values(song, schema::beat_position, std::move(positions));
}

void add_section_fields(const std::vector<structure::Section>& sections, Fields& song) {
  std::vector<double> starts;
  std::vector<double> ends;
  std::vector<std::string> letters;
  for (const structure::Section& section : sections) {
    starts.push_back(to_ten_thousandths(section.start_seconds));
    ends.push_back(to_ten_thousandths(section.end_seconds));
    letters.push_back(structure::section_letter(section.kind));
  }
  set_values(song, schema::section_start, std::move(starts));
  set_values(song, schema::section_end, std::move(ends));
  set_values(song, schema::section_label, std::move(letters));
}

std::vector<std::uint8_t> chroma_levels(const tonal::KeyAnalysis& analysis) {
  std::vector<std::uint8_t> levels(analysis.chroma.size());
  std::ranges::transform(analysis.chroma.flat(), levels.begin(), [](float value) {
    return static_cast<std::uint8_t>(std::rint(255 * value));
  });
  return levels;
}

void add_key_fields(const tonal::KeyAnalysis& analysis, Fields& song) {
  const tonal::KeyDistribution shares = tonal::key_distribution(analysis.sequence);
  set_value(song, schema::key, tonal::key_name(analysis.key));
  set_value(song, schema::key_confidence, analysis.confidence);
  set_value(song, schema::tuning, analysis.tuning_cents);
  set_values(song, schema::key_sequence, {analysis.sequence.begin(), analysis.sequence.end()});
  set_values(song, schema::key_distribution, {shares.begin(), shares.end()});
  set_values(song, schema::chroma, chroma_levels(analysis), {tonal::chroma_slices, 12});
  set_values(song, schema::harmony_profile, analysis.profile);
}

Fields song_fields(const analysis::SongAnalysis& song) {
  Fields fields;
  set_value(fields, schema::duration, static_cast<float>(song.extent.seconds));
  set_value(fields, schema::sound_start, static_cast<float>(song.extent.sound_start_seconds));
  set_value(fields, schema::sound_duration, static_cast<float>(song.extent.sound_seconds));
  add_rhythm_fields(song.rhythm, fields);
  add_section_fields(song.sections, fields);
  add_key_fields(song.keys, fields);
  const Index d = std::ssize(song.mean);
  set_values(fields, schema::mean, song.mean);
  set_values(fields, schema::covariance, song.covariance, {d, d});
  set_values(fields, schema::ssm, {song.ssm.flat().begin(), song.ssm.flat().end()},
             {song.ssm.rows(), song.ssm.cols()});
  Field& descriptor = set_values(fields, schema::descriptor, song.descriptor.values);
  for (std::size_t i = 0; i < song.descriptor.parts.size(); ++i) {
    descriptor.attributes[schema::descriptor_parts.at(i)->key] = song.descriptor.parts[i];
  }
  if (!song.embedding.empty()) set_values(fields, schema::neural, song.embedding);
  if (!song.tags.empty()) set_values(fields, schema::tags, song.tags);
  return fields;
}

}  // namespace sonatlas::library
