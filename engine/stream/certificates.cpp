#include "engine/stream/certificates.hpp"

#include <unistd.h>

#include <cstdlib>

#include "base/installation.hpp"

namespace sonatlas::stream {

std::optional<Path> trusted_certificates() {
  const char* named = std::getenv("SSL_CERT_FILE");
  if (named != nullptr && *named != 0) return named;
  // The wheel's TLS library is Debian's, and knows only the first of these.
  for (const char* file : {"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt",
                           "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"}) {
    if (access(file, R_OK) == 0) return file;
  }
  return find_bundled("certificates.pem");
}

}  // namespace sonatlas::stream
