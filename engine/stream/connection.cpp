#include "engine/stream/connection.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <exception>

#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/files.hpp"
#include "base/handle.hpp"
#include "base/text.hpp"
#include "engine/audio/ffmpeg.hpp"
#include "engine/stream/certificates.hpp"

extern "C" {
#include <libavutil/opt.h>
}

namespace sonatlas::stream {
namespace {

// In lower case, or empty when the source is a path.
std::string scheme_of(const std::string& source) {
  const std::size_t end = source.find("://");
  return end != std::string::npos && source.find('/') > end ? lower_case(source.substr(0, end))
                                                            : "";
}

bool is_on_this_machine(const std::string& address) {
  std::array<char, 256> host{};
  av_url_split(nullptr, 0, nullptr, 0, host.data(), host.size(), nullptr, nullptr, 0,
               address.c_str());
  const std::string name = lower_case(host.data());
  return name == "localhost" || name == "::1" || name.starts_with("127.");
}

// Stations write in any encoding.
std::string station_text(std::string_view bytes) { return printable(trim(to_utf8(bytes))); }

class NetworkConnection final : public Connection {
 public:
  NetworkConnection(const std::string& address, WaitCheck check) : check_(std::move(check)) {
    const audio::ComplaintScope scope(complaints_);
    AVDictionary* options = nullptr;
    av_dict_set(&options, "protocol_whitelist", "http,https,httpproxy,tcp,tls", 0);
    av_dict_set(&options, "user_agent", "Sonatlas", 0);
    av_dict_set(&options, "icy", "1", 0);
    av_dict_set(&options, "seekable", "0", 0);
    av_dict_set(&options, "tls_verify", "1", 0);
    if (const auto file = trusted_certificates())
      av_dict_set(&options, "ca_file", file->c_str(), 0);
    if (is_on_this_machine(address)) av_dict_set(&options, "http_proxy", "", 0);
    const AVIOInterruptCB callback{&NetworkConnection::should_stop, this};
    const std::string scheme = scheme_of(address);
    AVIOContext* opened = nullptr;
    const int status = avio_open2(&opened, (scheme + address.substr(scheme.size())).c_str(),
                                  AVIO_FLAG_READ, &callback, &options);
    av_dict_free(&options);
    io_.reset(opened);
    if (status < 0) fail_with(status);

    const std::string headers = "\n" + lower_case(option("icy_metadata_headers"));
    const std::size_t name = headers.find("\nicy-name:");
    if (name != std::string::npos) {
      const std::size_t begin = name + std::string_view("icy-name:").size();
      station_ = station_text(split(option("icy_metadata_headers").substr(begin), '\n').front());
    }
    // Some stations declare a length that means nothing.
    if (headers.size() == 1) size_ = std::max<Index>(avio_size(io_.get()), 0);
  }

  std::size_t read(std::span<std::uint8_t> bytes) override {
    const int most = static_cast<int>(std::min<std::size_t>(bytes.size(), 1U << 16U));
    const int count = avio_read_partial(io_.get(), bytes.data(), most);
    if (count > 0) {
      received_ += count;
      return count;
    }
    if (stopped_) std::rethrow_exception(stopped_);
    if (size_ > 0 && received_ >= size_) return 0;
    if (count == 0 || count == AVERROR_EOF || count == AVERROR(EIO)) fail("the connection dropped");
    fail_with(count);
  }

  Index size() const override { return size_; }
  std::string station() const override { return station_; }
  std::string title() const override { return icy_title(option("icy_metadata_packet")); }

 private:
  static int should_stop(void* opaque) {
    auto* self = static_cast<NetworkConnection*>(opaque);
    try {
      if (!self->stopped_) self->check_();
    } catch (...) {
      self->stopped_ = std::current_exception();
    }
    return self->stopped_ ? 1 : 0;
  }

  [[noreturn]] void fail_with(int status) const {
    if (stopped_) std::rethrow_exception(stopped_);
    // For an unknown host or a bad certificate, only FFmpeg's log has the cause.
    if (status == AVERROR(EIO) && complaints_.errors > 0) fail("{}", trim(complaints_.last_error));
    if (status == AVERROR_EOF) fail("the server closed the connection without an answer");
    fail("{}", audio::describe_status(status));
  }

  std::string option(const char* name) const {
    std::uint8_t* value = nullptr;
    av_opt_get(io_.get(), name, AV_OPT_SEARCH_CHILDREN, &value);
    const Handle<std::uint8_t, av_free> owner(value);
    return value != nullptr ? reinterpret_cast<const char*>(value) : "";
  }

  WaitCheck check_;
  audio::Complaints complaints_;
  std::exception_ptr stopped_;
  Handle<AVIOContext, avio_close> io_;
  std::string station_;
  Index size_ = 0;
  Index received_ = 0;
};

class PipeConnection final : public Connection {
 public:
  // Without O_NONBLOCK, opening a named pipe would wait for its writer and could not be stopped.
  PipeConnection(const std::string& source, WaitCheck check)
      : name_(source == "-" ? "standard input" : source),
        check_(std::move(check)),
        descriptor_(source == "-" ? dup(STDIN_FILENO)
                                  : open(source.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)) {
    if (descriptor_ < 0) fail_with_errno("open", name_);
  }
  PipeConnection(const PipeConnection&) = delete;
  PipeConnection& operator=(const PipeConnection&) = delete;
  ~PipeConnection() override { close(descriptor_); }

  std::size_t read(std::span<std::uint8_t> bytes) override {
    for (;;) {
      check_();
      pollfd waiting{descriptor_, POLLIN, 0};
      if (poll(&waiting, 1, 100) <= 0) continue;
      const ssize_t count = ::read(descriptor_, bytes.data(), bytes.size());
      if (count >= 0) return count;
      if (errno != EAGAIN && errno != EINTR) fail_with_errno("read", name_);
    }
  }

 private:
  std::string name_;
  WaitCheck check_;
  int descriptor_;
};

}  // namespace

SourceKind source_kind(const std::string& source) {
  if (source == "-") return SourceKind::pipe;
  const std::string scheme = scheme_of(source);
  if (scheme == "http" || scheme == "https") return SourceKind::network;
  if (!scheme.empty()) {
    fail<UsageError>("{}: a stream is an http or https address, a file, or - for standard input",
                     public_source(source));
  }
  if (access(source.c_str(), R_OK) != 0) fail_with_errno("open", source);
  if (std::filesystem::is_directory(source)) fail("{} is a folder, not a stream", source);
  return std::filesystem::is_regular_file(source) ? SourceKind::file : SourceKind::pipe;
}

std::string public_source(const std::string& source) {
  const std::string scheme = scheme_of(source);
  if (scheme.empty()) return source;
  const std::size_t host = scheme.size() + 3;
  const std::size_t at = source.rfind('@', source.find_first_of("/?#", host));
  return at == std::string::npos ? source : source.substr(0, host) + source.substr(at + 1);
}

std::unique_ptr<Connection> connect_to(const std::string& address, WaitCheck check) {
  return std::make_unique<NetworkConnection>(address, std::move(check));
}

std::unique_ptr<Connection> open_pipe(const std::string& source, WaitCheck check) {
  return std::make_unique<PipeConnection>(source, std::move(check));
}

std::string icy_title(std::string_view packet) {
  constexpr std::string_view key = "StreamTitle='";
  const std::size_t begin = packet.find(key);
  if (begin == std::string_view::npos) return {};
  packet.remove_prefix(begin + key.size());
  // Nothing is escaped, so a title may itself hold "';".
  const std::size_t next_field = packet.find("';Stream");
  return station_text(packet.substr(0, std::min(next_field, packet.rfind("';"))));
}

}  // namespace sonatlas::stream
