#include "engine/formats/extensions.hpp"

#include <array>
#include <string>
#include <utility>

#include "base/text.hpp"

namespace sonatlas::formats {

namespace {

// `extensions` is like ".a.b.".
bool has_extension_among(std::string_view name, std::string_view extensions) {
  const std::size_t dot = name.rfind('.');
  return dot != std::string_view::npos &&
         extensions.find(lower_case(name.substr(dot)) + '.') != std::string_view::npos;
}

}  // namespace

bool has_lossless_name(std::string_view name) {
  return has_extension_among(
      name, ".aif.aiff.alac.ape.au.dff.dsf.flac.rf64.shn.tak.tta.w64.wav.wave.wv.");
}

bool may_have_chapters(std::string_view name) {
  return has_extension_among(name, ".flac.m4a.m4b.m4v.mka.mkv.mov.mp4.oga.ogg.opus.weba.webm.");
}

bool has_midi_name(std::string_view name) {
  return has_extension_among(name, ".mid.midi.kar.rmi.smf.");
}

NameKind kind_of_name(std::string_view name) {
  constexpr std::array<std::pair<NameKind, std::string_view>, 6> kinds = {
      {{NameKind::audio,
        ".mp3.flac.m4a.ogg.opus.wav.3gp.aa.aac.aax.ac3.aif.aifc.aiff.alac.amr.ape.asf.au.avi.caf"
        ".dff.dsf.dts.eac3.flv.it.m2ts.m4b.m4p.m4r.m4v.mka.mkv.mlp.mov.mp1.mp2.mp4.mpa.mpc.mpeg.mpg"
        ".mpga.mxf.ncm.oga.ogv.oma.ra.rf64.rm.s3m.shn.snd.spx.tak.thd.tta.vob.voc.vqf.w64.wave.weba"
        ".webm.wma.wmv.wv.xm."},
       {NameKind::playlist, ".m3u.m3u8.pls."},
       {NameKind::xml_list, ".xspf.wpl.zpl.xml."},
       {NameKind::text_list, ".txt.lst."},
       {NameKind::table, ".csv.tsv.tab."},
       {NameKind::cue, ".cue."}}};
  for (const auto& [kind, extensions] : kinds) {
    if (has_extension_among(name, extensions)) return kind;
  }
  return NameKind::other;
}

}  // namespace sonatlas::formats
