#include "engine/formats/extensions.hpp"

#include <array>
#include <string>
#include <utility>

#include "base/text.hpp"

namespace sonatlas::formats {

NameKind kind_of_name(std::string_view name) {
  constexpr std::array<std::pair<NameKind, std::string_view>, 5> kinds = {
      {{NameKind::audio,
        ".mp3.flac.m4a.ogg.opus.wav.3gp.aa.aac.aax.ac3.aif.aifc.aiff.alac.amr.ape.asf.au.avi.caf"
        ".dff.dsf.dts.eac3.flv.it.m2ts.m4b.m4p.m4r.m4v.mka.mkv.mlp.mov.mp1.mp2.mp4.mpa.mpc.mpeg.mpg"
        ".mpga.mxf.ncm.oga.ogv.oma.ra.rf64.rm.s3m.shn.snd.spx.tak.thd.tta.vob.voc.vqf.w64.wave.weba"
        ".webm.wma.wmv.wv.xm."},
       {NameKind::playlist, ".m3u.m3u8.pls."},
       {NameKind::text_list, ".txt.lst."},
       {NameKind::table, ".csv.tsv.tab."},
       {NameKind::cue, ".cue."}}};
  const std::size_t dot = name.rfind('.');
  if (dot == std::string_view::npos) return NameKind::other;
  const std::string extension = lower_case(name.substr(dot)) + '.';
  for (const auto& [kind, extensions] : kinds) {
    if (extensions.find(extension) != std::string_view::npos) return kind;
  }
  return NameKind::other;
}

}  // namespace sonatlas::formats
