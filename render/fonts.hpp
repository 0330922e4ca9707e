// Where the fonts of pictures come from.
#pragma once

namespace sonatlas::render {

// Call before any text is set. Where Sonatlas carries fonts, they are used with the system's;
// otherwise, or if FONTCONFIG_FILE names a configuration, that is left to Fontconfig.
void prepare_fonts();

}  // namespace sonatlas::render
