#include "jobs/listen/station.hpp"

#include <algorithm>
#include <array>

#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "engine/formats/song_list.hpp"

namespace sonatlas::jobs {
namespace {

using Connected = std::unique_ptr<stream::Connection>;

constexpr std::size_t largest_playlist_bytes = 1 << 20;
constexpr int deepest_playlist = 3;
constexpr int most_addresses = 32;

// A connection whose first bytes can be looked at, and are then read as usual.
class PeekedConnection final : public stream::Connection {
 public:
  explicit PeekedConnection(Connected inner) : inner_(std::move(inner)) {}

  // Fewer at the end. A list is often sent without its length, so a drop ends it too.
  std::string_view peek(std::size_t count) {
    std::array<std::uint8_t, 4096> block{};
    while (ahead_.size() < count && !ended_) {
      try {
        const std::size_t got = inner_->read(block);
        ahead_.append(block.begin(), block.begin() + got);
        ended_ = got == 0;
      } catch (const Error&) {
        if (ahead_.empty()) throw;
        ended_ = true;
      }
    }
    return ahead_;
  }

  std::size_t read(std::span<std::uint8_t> bytes) override {
    if (ahead_.empty()) return inner_->read(bytes);
    const std::size_t count = std::min(bytes.size(), ahead_.size());
    std::copy_n(ahead_.begin(), count, bytes.begin());
    ahead_.erase(0, count);
    return count;
  }
  Index size() const override { return inner_->size(); }
  std::string station() const override { return inner_->station(); }
  std::string title() const override { return inner_->title(); }

 private:
  Connected inner_;
  std::string ahead_;
  bool ended_ = false;
};

// By its content, since stations name their lists anything, and some name their streams ".m3u".
bool is_playlist(const std::string& address, std::string_view head) {
  const std::string text = to_utf8(head.substr(0, 64));
  const std::string start = lower_case(trim(text));
  if (start.starts_with("[playlist]") || start.starts_with("#extm3u") || is_web_address(start)) {
    return true;
  }
  const auto is_binary = [](unsigned char c) { return c < '\t'; };
  return formats::kind_of_name(address.substr(0, address.find_first_of("?#"))) ==
             formats::NameKind::playlist &&
         !start.starts_with('<') && std::ranges::none_of(text, is_binary);
}

std::vector<std::string> web_entries(std::string_view bytes) {
  if (bytes.size() > largest_playlist_bytes) {
    fail<UsageError>("the playlist is past the limit of {}", readable_size(largest_playlist_bytes));
  }
  if (bytes.find("#EXT-X-TARGETDURATION") != std::string_view::npos ||
      bytes.find("#EXT-X-STREAM-INF") != std::string_view::npos) {
    fail<UsageError>(
        "it is an HLS playlist, which is not followed: pipe it in with `ffmpeg -i URL -f wav -`");
  }
  std::vector<std::string> addresses;
  for (formats::ListEntry& entry : formats::parse_song_list(bytes, formats::NameKind::playlist)) {
    if (is_web_address(entry.path)) addresses.push_back(std::move(entry.path));
  }
  if (addresses.empty()) fail<UsageError>("the playlist has no http or https address");
  return addresses;
}

class Tuner {
 public:
  Tuner(Index turn, const stream::WaitCheck& check) : turn_(turn), check_(check) {}

  Connected connect(const std::string& address, int depth) {
    ++addresses_;
    auto connection = std::make_unique<PeekedConnection>(stream::connect_to(address, check_));
    if (!is_playlist(address, connection->peek(64))) return connection;
    if (depth == deepest_playlist) {
      fail<UsageError>("playlists are nested more than {} deep", deepest_playlist);
    }
    const std::string bytes(connection->peek(largest_playlist_bytes + 1));
    connection.reset();
    return first_to_answer(web_entries(bytes), depth + 1);
  }

  Connected first_to_answer(const std::vector<std::string>& addresses, int depth) {
    for (std::size_t tried = 1;; ++tried) {
      const std::string& address = addresses[(turn_ + tried - 1) % addresses.size()];
      try {
        return connect(address, depth);
      } catch (const Error& error) {
        check_();
        if (tried < addresses.size() && addresses_ < most_addresses) continue;
        if (depth > 1 || dynamic_cast<const UsageError*>(&error) != nullptr) throw;
        fail("{}, from its playlist: {}", printable(stream::public_source(address)), error.what());
      }
    }
  }

 private:
  Index turn_;
  const stream::WaitCheck& check_;
  int addresses_ = 0;
};

}  // namespace

bool is_web_address(std::string_view text) {
  const std::string start = lower_case(text.substr(0, 8));
  return start.starts_with("http://") || start.starts_with("https://");
}

bool is_station_file(const std::string& source) {
  return formats::kind_of_name(source) == formats::NameKind::playlist &&
         stream::source_kind(source) == stream::SourceKind::file;
}

Connected tune_in(const std::string& source, Index turn, const stream::WaitCheck& check) {
  Tuner tuner(turn, check);
  if (is_web_address(source)) return tuner.connect(source, 0);
  return tuner.first_to_answer(web_entries(read_file(source, largest_playlist_bytes)), 1);
}

}  // namespace sonatlas::jobs
