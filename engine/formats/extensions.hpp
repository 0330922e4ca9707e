// What a file's name suggests that it holds.
#pragma once

#include <string_view>

namespace sonatlas::formats {

enum class NameKind { audio, playlist, text_list, table, cue, other };

// By the extension, in any case. Videos count as audio.
NameKind kind_of_name(std::string_view name);

}  // namespace sonatlas::formats
