// From a picture that nobody vouches for to a small JPEG of our own making.
#pragma once

#include <string>
#include <string_view>

namespace sonatlas::audio {

// At most 256 pixels each way, from a JPEG, PNG, GIF or BMP. Empty if the picture is damaged,
// or would cost too much to decode.
std::string cover_thumbnail(std::string_view picture);

}  // namespace sonatlas::audio
