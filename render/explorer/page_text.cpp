#include "render/explorer/page_text.hpp"

#include "base/json.hpp"
#include "base/text.hpp"

extern "C" {
#include <libavutil/base64.h>
}

namespace sonatlas::render {

std::string base64(std::span<const std::byte> bytes) {
  std::string text(AV_BASE64_SIZE(bytes.size()), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()),
                   reinterpret_cast<const std::uint8_t*>(bytes.data()),
                   static_cast<int>(bytes.size()));
  text.pop_back();
  return text;
}

std::string script_json(const Json& value) { return join(split(json_text(value), '<'), "\\u003c"); }

}  // namespace sonatlas::render
