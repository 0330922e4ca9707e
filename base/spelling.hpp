// Texts that people take for the same: in any case, with accents composed or not.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sonatlas {

// Equal for such texts. Bytes that are not UTF-8 are spelled \xNN.
std::string loose_text(std::string_view text);

// Gives each text the commonest spelling of its kind; of equals, the first in byte order. Returns
// whether any changed.
bool unify_spellings(std::vector<std::string>& texts);

}  // namespace sonatlas
