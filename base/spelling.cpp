#include "base/spelling.hpp"

#include <glib.h>

#include <algorithm>
#include <map>
#include <unordered_map>

#include "base/handle.hpp"
#include "base/text.hpp"

namespace sonatlas {

std::string loose_text(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; })) return lower_case(text);
  using Owned = Handle<gchar, g_free>;
  // Unicode's canonical caseless match decomposes before it folds.
  const Owned decomposed(g_utf8_normalize(escape_invalid_utf8(text).c_str(), -1, G_NORMALIZE_NFD));
  const Owned folded(g_utf8_casefold(decomposed.get(), -1));
  return Owned(g_utf8_normalize(folded.get(), -1, G_NORMALIZE_NFC)).get();
}

bool unify_spellings(std::vector<std::string>& texts) {
  std::map<std::string, std::size_t> counts;
  for (const std::string& text : texts) ++counts[text];
  std::unordered_map<std::string, const std::string*> commonest;
  for (const auto& [text, count] : counts) {
    const std::string*& best = commonest[loose_text(text)];
    if (best == nullptr || count > counts.at(*best)) best = &text;
  }
  if (commonest.size() == counts.size()) return false;
  for (std::string& text : texts) text = *commonest.at(loose_text(text));
  return true;
}

}  // namespace sonatlas
