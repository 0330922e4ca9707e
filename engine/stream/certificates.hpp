// Whom an HTTPS connection trusts.
#pragma once

#include <optional>

#include "base/files.hpp"

namespace sonatlas::stream {

// The file that SSL_CERT_FILE names, or else the system's, or else the one that Sonatlas carries.
// Without any, the TLS library chooses.
std::optional<Path> trusted_certificates();

}  // namespace sonatlas::stream
