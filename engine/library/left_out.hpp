// Songs that the user chose to do without. They are listed as skipped, so that their files are not
// decoded again while the choice stands.
#pragma once

#include "engine/formats/input_options.hpp"
#include "engine/library/catalogue.hpp"

namespace sonatlas::library {

inline constexpr std::string_view unlisted_track_reason = "left out: no list names this track";

// Empty for a length within the limits.
std::string reason_to_leave_out(double seconds, const formats::InputOptions& options);

bool is_left_out(const SkipEntry& skip);

// Whether the record left out something that these options and this input may take in.
bool left_out_too_much(const FileRecord& record, const formats::InputFile& file,
                       const formats::InputOptions& options);

}  // namespace sonatlas::library
