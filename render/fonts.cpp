#include "render/fonts.hpp"

#include <fontconfig/fontconfig.h>

#include <cstdlib>
#include <mutex>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "base/installation.hpp"
#include "base/text.hpp"

namespace sonatlas::render {

void prepare_fonts() {
  static std::once_flag once;
  std::call_once(once, [] {
    const std::optional<Path> file = find_bundled("fonts/fonts.conf");
    if (!file || std::getenv("FONTCONFIG_FILE") != nullptr) return;
    const Handle<FcConfig, FcConfigDestroy> config(FcConfigCreate());
    const auto load = [&](const Path& path) {
      const auto* name = reinterpret_cast<const FcChar8*>(path.c_str());
      return FcConfigParseAndLoad(config.get(), name, FcTrue) == FcTrue;
    };
    if (!config || !load(*file) || !load(file->parent_path() / "rules") ||
        FcConfigSetCurrent(config.get()) == FcFalse) {
      fail("cannot load the fonts of {}", printable(file->string()));
    }
  });
}

}  // namespace sonatlas::render
