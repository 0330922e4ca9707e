#include "engine/formats/playlists.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <pugixml.hpp>
#include <sstream>

#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/formats/lines.hpp"
#include "engine/formats/song_list.hpp"
#include "engine/formats/text_formats.hpp"

namespace sonatlas::formats {
namespace {

using Entries = std::vector<PlaylistEntry>;

std::string percent_encoded(const std::string& path) {
  std::string text;
  for (const unsigned char byte : path) {
    const bool safe =
        byte < 128 &&
        (std::isalnum(byte) != 0 || std::string_view("/.-_~").find(byte) != std::string_view::npos);
    text += safe ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
  }
  return text;
}

// "./" keeps a name from being read as a comment, a formula or the scheme of a URL.
std::string path_from(const Path& base, const Path& file) {
  const std::string path = base.empty() ? file : file.lexically_proximate(base);
  const bool misleads = path.find_first_of("#=+-@\"") == 0 || path.find(':') < path.find('/');
  return misleads ? "./" + path : path;
}

// VLC reads every line as a URL, in which "#", "?" and "%41" mean something, and mpv reads only a
// whole URL as one. So such a name is a whole URL, as is one that no line of UTF-8 can hold.
std::string location_line(const Path& file, const Path& base) {
  const std::string path = path_from(base, file);
  const bool is_plain = printable(path) == path && trim(path) == path &&
                        path.find_first_of("#?") == std::string::npos &&
                        decode_hex_escapes(path, "%") == path;
  return is_plain ? path : "file://" + percent_encoded(file);
}

// Empty for a whole file.
std::string track_number(const PlaylistEntry& entry) {
  if (entry.path == escape_invalid_utf8(entry.file.string())) return {};
  return entry.path.substr(entry.path.rfind('#') + 1);
}

std::vector<std::string> vlc_options(const PlaylistEntry& track) {
  return {fmt::format("start-time={:.3f}", track.start_seconds),
          fmt::format("stop-time={:.3f}", track.start_seconds + track.duration_seconds)};
}

long whole_seconds(const PlaylistEntry& entry) {
  return entry.duration_seconds > 0 ? std::lround(entry.duration_seconds) : -1;
}

std::string shown_name(const PlaylistEntry& entry) {
  return printable(entry.artist.empty() ? entry.title : entry.artist + " - " + entry.title);
}

std::string m3u8_text(const Entries& entries, const Path& base) {
  std::string text = "#EXTM3U\n";
  for (const PlaylistEntry& entry : entries) {
    text += fmt::format("#EXTINF:{},{}\n", whole_seconds(entry), shown_name(entry));
    if (const std::string track = track_number(entry); !track.empty()) {
      text += fmt::format("{}{}\n", m3u_track_mark, track);
      for (const std::string& option : vlc_options(entry)) text += "#EXTVLCOPT:" + option + '\n';
    }
    text += location_line(entry.file, base) + '\n';
  }
  return text;
}

std::string pls_text(const Entries& entries, const Path& base) {
  if (std::ranges::any_of(entries,
                          [](const auto& entry) { return !track_number(entry).empty(); })) {
    log::warning("PLS cannot name a track, so its whole album will play; M3U8 and XSPF can");
  }
  std::string text = "[playlist]\n";
  for (std::size_t i = 0; i < entries.size(); ++i) {
    text += fmt::format("File{0}={1}\nTitle{0}={2}\nLength{0}={3}\n", i + 1,
                        location_line(entries[i].file, base), shown_name(entries[i]),
                        whole_seconds(entries[i]));
  }
  return text + fmt::format("NumberOfEntries={}\nVersion=2\n", entries.size());
}

std::string csv_text(const Entries& entries, const Path& base) {
  std::string text = "path,title,artist,start,duration\n";
  for (const PlaylistEntry& entry : entries) {
    std::string path = escape_invalid_utf8(path_from(base, entry.file));
    if (const std::string track = track_number(entry); !track.empty()) path += '#' + track;
    text += fmt::format("{},{},{},{:.3f},{:.3f}\n", quoted_cell(path), quoted_cell(entry.title),
                        quoted_cell(entry.artist), entry.start_seconds, entry.duration_seconds);
  }
  return text;
}

pugi::xml_node add_element(pugi::xml_node parent, const char* name, const std::string& text) {
  std::string valid = printable(text);
  // XML has no way to write these two.
  for (const std::string_view banned : {"\uFFFE", "\uFFFF"}) {
    for (auto at = valid.find(banned); at != std::string::npos; at = valid.find(banned, at)) {
      valid.replace(at, banned.size(), "\uFFFD");
    }
  }
  pugi::xml_node element = parent.append_child(name);
  element.text().set(valid.c_str());
  return element;
}

std::string xspf_text(const Entries& entries, const Path& base) {
  pugi::xml_document document;
  pugi::xml_node declaration = document.append_child(pugi::node_declaration);
  declaration.append_attribute("version") = "1.0";
  declaration.append_attribute("encoding") = "UTF-8";
  pugi::xml_node root = document.append_child("playlist");
  root.append_attribute("version") = "1";
  root.append_attribute("xmlns") = "http://xspf.org/ns/0/";
  root.append_attribute("xmlns:vlc") = "http://www.videolan.org/vlc/playlist/ns/0/";
  pugi::xml_node list = root.append_child("trackList");
  for (const PlaylistEntry& entry : entries) {
    pugi::xml_node track = list.append_child("track");
    const std::string path = percent_encoded(path_from(base, entry.file));
    add_element(track, "location", path.starts_with('/') ? "file://" + path : path);
    add_element(track, "title", entry.title);
    if (!entry.artist.empty()) add_element(track, "creator", entry.artist);
    if (entry.duration_seconds > 0) {
      add_element(track, "duration", std::to_string(std::llround(1000 * entry.duration_seconds)));
    }
    const std::string number = track_number(entry);
    if (number.empty()) continue;
    add_element(track, "meta", number).append_attribute("rel") = xspf_track_relation;
    pugi::xml_node extension = track.append_child("extension");
    extension.append_attribute("application") = "http://www.videolan.org/vlc/playlist/0";
    for (const std::string& option : vlc_options(entry))
      add_element(extension, "vlc:option", option);
  }
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

}  // namespace

std::string playlist_text(const Entries& entries, const Path& file, const Path& base) {
  const std::string extension = lower_case(file.extension().native());
  if (extension == ".xspf") return xspf_text(entries, base);
  if (extension == ".pls") return pls_text(entries, base);
  return extension == ".csv" ? csv_text(entries, base) : m3u8_text(entries, base);
}

}  // namespace sonatlas::formats
