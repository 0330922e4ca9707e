// Texts as people read them: their characters, and which they take for the same.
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

// For searching: in lower case, without accents, and with plain letters and quotes for "ß", "ø",
// "’" and their like. foldText() in render/web/query.js is the same.
std::string folded_text(std::string_view text);
// The same, into a string whose memory serves again.
void fold_text(std::string_view text, std::string& folded);

// Of valid UTF-8.
std::size_t character_count(std::string_view text);
std::string_view first_characters(std::string_view text, std::size_t count);

// How many bytes must be added, removed, changed or swapped with their neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b);

// The candidate that was most likely meant, in any case; of equals, the first. One that begins with
// a text of three letters or more counts as one edit away.
std::string nearest_spelling(std::string_view text, const std::vector<std::string>& candidates);

}  // namespace sonatlas
