#include "jobs/inspect/inspect.hpp"

#include "base/json.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class InspectCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "FILE", .target = &file_, .help = "An audio or MIDI file", .required = true},
        {.names = "-o,--output",
         .target = &folder_,
         .help = "Folder for the plots, the video, the annotations and inspect.h5; without it, "
                 "only the findings are printed",
         .value_name = "DIR"},
        {.names = "--from",
         .target = &from_,
         .help = "Start of the part to study, as 83.5 or 1:23.5",
         .value_name = "TIME"},
        {.names = "--to", .target = &to_, .help = "End of the part to study", .value_name = "TIME"},
        {.names = "--feature",
         .target = &request_.feature,
         .help = "What self-similarity compares; by default mfcc for audio and spectrum for MIDI",
         .choices = {"mfcc", "spectrum", "chroma"}},
        {.names = "--size",
         .target = &request_.size,
         .help = "Cells a side of the self-similarity matrix, at most",
         .value_name = "N"},
        {.names = "--full",
         .target = &request_.full,
         .help = "Also the matrix at one pixel a frame, computed in tiles"},
        {.names = "--compare",
         .target = &compare_,
         .help = "Another performance, whose matrix is drawn beside this one's",
         .value_name = "FILE"},
        {.names = "--window",
         .target = &request_.window_seconds,
         .help = "Window of the beat spectrogram; its lags reach half as far",
         .value_name = "SECONDS"},
        {.names = "--slices",
         .target = &slices_,
         .help = "Equal parts that each get a key, 5 to 60 (tonal.slices)",
         .value_name = "N"},
        {.names = "--finder",
         .target = &finder_,
         .help = "How keys are found (tonal.finder)",
         .choices = {"profile", "spiral"}},
        {.names = "--clicks",
         .target = &clicks_,
         .help = "Write the song with a click on each beat: .wav, .flac, .mp3, .m4a or .opus",
         .value_name = "FILE"},
        {.names = "--no-video", .target = &no_video_, .help = "Leave out the video of the keys"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    if (!slices_.empty()) context.settings().assign("tonal.slices=" + slices_);
    if (!finder_.empty()) context.settings().set("tonal.finder", finder_);
    request_.file = file_;
    request_.folder = folder_;
    request_.compare = compare_;
    request_.clicks = clicks_;
    request_.video = !no_video_;
    if (!from_.empty()) request_.from_seconds = jobs::parse_time(from_);
    if (!to_.empty()) {
      request_.to_seconds = jobs::parse_time(to_);
      if (request_.to_seconds == 0) fail<UsageError>("--to must come after the start");
    }
    const jobs::InspectReport report = jobs::inspect(context, request_);
    output.result(to_json(report), report.text);
    return 0;
  }

 private:
  std::string file_;
  std::string folder_;
  std::string compare_;
  std::string clicks_;
  std::string from_;
  std::string to_;
  std::string slices_;
  std::string finder_;
  bool no_video_ = false;
  jobs::InspectRequest request_;
};

const Registration<InspectCommand> inspect_registration(
    50, "inspect", "Study one audio or MIDI file: structure, rhythm and keys");

}  // namespace
}  // namespace sonatlas::cli
