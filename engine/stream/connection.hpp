// The bytes of an HTTP or Icecast stream, a pipe or standard input.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "base/array.hpp"

namespace sonatlas::stream {

enum class SourceKind { network, file, pipe };

// "-" is standard input, a pipe. Throws UsageError for an address that is not HTTP or HTTPS, and
// Error for a file that is not there.
SourceKind source_kind(const std::string& source);

// Without the user name and password that an address may hold.
std::string public_source(const std::string& source);

class Connection {
 public:
  virtual ~Connection() = default;

  // Waits for at least one byte. Returns 0 at the end, and throws Error with the cause of a break.
  virtual std::size_t read(std::span<std::uint8_t> bytes) = 0;

  // The length of a file that is fetched over the network; 0 for what has no known end.
  virtual Index size() const { return 0; }
  // Icecast's names of the station and of what it plays now, in UTF-8, or empty.
  virtual std::string station() const { return {}; }
  virtual std::string title() const { return {}; }
};

// Called about ten times a second during any wait. What it throws ends the wait and is passed on.
using WaitCheck = std::function<void()>;

// Follows redirects, to HTTP and HTTPS only. Throws Error with the cause.
std::unique_ptr<Connection> connect_to(const std::string& address, WaitCheck check);
std::unique_ptr<Connection> open_pipe(const std::string& source, WaitCheck check);

// The title within a packet such as "StreamTitle='Artist - Song';StreamUrl='';".
std::string icy_title(std::string_view packet);

}  // namespace sonatlas::stream
