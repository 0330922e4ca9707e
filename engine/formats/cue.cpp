#include "engine/formats/cue.hpp"

#include <algorithm>
#include <charconv>
#include <optional>
#include <set>

#include "base/array.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/lines.hpp"

namespace sonatlas::formats {
namespace {

constexpr int highest_track_number = 9999;
constexpr int cd_frames_per_second = 75;

std::string_view take_word(std::string_view& line) {
  // A sheet that was copied from a web page has no-break spaces.
  const std::size_t end = std::min(line.find_first_of(" \t"), line.find("\u00A0"));
  const std::string_view word = line.substr(0, end);
  line = trim_spaces(line.substr(word.size()));
  return word;
}

std::optional<int> whole_number(std::string_view text, int highest) {
  int value = 0;
  const auto [stop, status] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool valid = status == std::errc() && stop == text.data() + text.size();
  return valid && value >= 0 && value <= highest ? std::optional(value) : std::nullopt;
}

// Minutes, seconds and frames, as in 74:59:74. Some programs write hundredths for the frames.
std::optional<double> cue_time_seconds(std::string_view text) {
  const std::vector<std::string> parts = split(text, ':');
  if (parts.size() != 2 && parts.size() != 3) return std::nullopt;
  const std::optional<int> minutes = whole_number(parts[0], 99'999);
  const std::optional<int> seconds = whole_number(parts[1], 59);
  const std::optional<int> frames = parts.size() == 3 ? whole_number(parts[2], 99) : 0;
  if (!minutes || !seconds || !frames) return std::nullopt;
  return *minutes * 60.0 + *seconds + static_cast<double>(*frames) / cd_frames_per_second;
}

// Nothing escapes a quote inside the quotes, so the value runs to the last one.
std::string cue_text(std::string_view value) {
  if (value.starts_with('"')) {
    value.remove_prefix(1);
    value = value.substr(0, value.rfind('"'));
  }
  constexpr std::size_t longest = 4096;  // each track copies the album's
  return escape_invalid_utf8(trim_spaces(value.substr(0, longest)));
}

std::string cue_file_name(std::string_view value) {
  const std::size_t space = value.find_last_of(" \t");
  if (space != std::string_view::npos &&
      value.find_first_of(".\"", space) == std::string_view::npos) {
    value = value.substr(0, space);  // the type, such as WAVE
  }
  return cue_text(value);
}

class CueParser {
 public:
  void read_line(Index number, std::string_view line) {
    line_ = number;
    const std::string command = lower_case(take_word(line));
    if (command == "file") {
      files_.push_back({cue_file_name(line), {}});
      if (files_.back().name.empty()) refuse("FILE has no name");
    } else if (command == "track") {
      begin_track(line);
    } else if (command == "index") {
      read_index(line);
    } else if (command == "title") {
      (track_ ? track_->song.title : album_) = cue_text(line);
    } else if (command == "performer") {
      (track_ ? track_->song.artist : artist_) = cue_text(line);
    } else if (command == "rem") {
      read_remark(line);
    }
  }

  std::vector<CueFile> finish() {
    end_track();
    std::erase_if(files_, [](const CueFile& file) { return file.tracks.empty(); });
    if (files_.empty()) throw Error("it has no audio track");
    return std::move(files_);
  }

 private:
  struct OpenTrack {
    Index line = 0;
    bool audio = true;
    CueTrack song;
    std::optional<std::size_t> file;  // where it starts, which may be after the next FILE
  };

  [[noreturn]] void refuse(std::string_view fault) const { fail("line {}: {}", line_, fault); }

  void read_remark(std::string_view line) {
    const std::string name = lower_case(take_word(line));
    audio::TagDetails& details = track_ ? track_->song.details : details_;
    if (name == "genre") details.genre = cue_text(line);
    if (name == "date" || name == "year") details.year = audio::year_of_date(line);
    if (name == "bpm") details.bpm = audio::stated_bpm(cue_text(line));
    if (name == "key") details.key = cue_text(line);
  }

  void begin_track(std::string_view line) {
    end_track();
    const std::optional<int> number = whole_number(take_word(line), highest_track_number);
    if (!number) refuse(fmt::format("TRACK needs a number up to {}", highest_track_number));
    const std::string mode = lower_case(line);
    track_ = {line_, !mode.starts_with("mode") && !mode.starts_with("cdi"), {}, {}};
    track_->song = {*number, 0, 0, "", artist_, album_, {artist_, details_.genre, details_.year}};
  }

  void read_index(std::string_view line) {
    if (!track_ || files_.empty()) refuse("INDEX comes before FILE and TRACK");
    const std::optional<int> number = whole_number(take_word(line), 99);
    const std::optional<double> seconds = cue_time_seconds(take_word(line));
    if (!number || !seconds) refuse("INDEX needs a number and a time such as 03:25:40");
    if (*number != 1 && track_->file) return;
    track_->file = files_.size() - 1;
    track_->song.start_seconds = *seconds;
  }

  void end_track() {
    if (!track_) return;
    const OpenTrack track = std::move(*track_);
    track_.reset();
    const int number = track.song.number;
    if (!track.file) {
      if (!track.audio) return;
      fail("line {}: track {} has no INDEX", track.line, number);
    }
    std::vector<CueTrack>& tracks = files_[*track.file].tracks;
    if (!tracks.empty()) {
      CueTrack& before = tracks.back();
      if (track.song.start_seconds <= before.start_seconds ||
          track.song.start_seconds < before.end_seconds) {
        fail("line {}: track {} does not start after track {}", track.line, number, before.number);
      }
      if (before.end_seconds == 0) before.end_seconds = track.song.start_seconds;
    }
    if (!track.audio) return;
    if (!numbers_.emplace(*track.file, number).second) {
      fail("line {}: there are two tracks {}", track.line, number);
    }
    tracks.push_back(track.song);
  }

  Index line_ = 0;
  std::string album_;
  std::string artist_;
  audio::TagDetails details_;
  std::vector<CueFile> files_;
  std::optional<OpenTrack> track_;
  std::set<std::pair<std::size_t, int>> numbers_;
};

}  // namespace

std::vector<CueFile> parse_cue(std::string_view bytes, bool embedded) {
  const std::string whole = text_of_list(bytes);
  std::string_view text = whole;
  CueParser parser;
  if (embedded) parser.read_line(0, "FILE itself WAVE");
  for (Index number = 1; !text.empty(); ++number) {
    parser.read_line(number, trim_spaces(take_line(text)));
  }
  return parser.finish();
}

}  // namespace sonatlas::formats
