#include "jobs/tonal/tonal_space.hpp"

#include "base/json.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

std::string embedding_summary(std::string_view method, const tonal::HarmonyEmbedding& embedding) {
  return fmt::format("{}: {:.1f}% of the variance in 4 dimensions; {} to reach 75%", method,
                     100 * embedding.variance_in(4),
                     counted(embedding.dimensions_for(0.75), "dimension"));
}

class TonalSpaceCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "-o,--output",
         .target = &folder_,
         .help = "Folder for the figures (PNG, SVG) and the coordinates (HDF5, CSV)",
         .value_name = "DIR"},
        {.names = "-k,--neighbors",
         .target = &neighbors_,
         .help = fmt::format("Size of the neighbourhoods that unfolding keeps rigid, from 1 to {}; "
                             "larger ones keep more of the global shape and take longer",
                             tonal::most_unfolding_neighbors)},
    };
  }

  int run(jobs::Context& /*context*/, const Output& output) override {
    const jobs::TonalSpaceReport report = jobs::embed_tonal_space({folder_, neighbors_});
    std::vector<std::string> lines = {
        fmt::format("{} harmonies in {} keys", tonal::harmony_count, tonal::key_count),
        embedding_summary("Scaling (MDS)", report.scaled),
        embedding_summary("Unfolding (MVU)", report.unfolded.embedding),
        fmt::format("  Neighbourhoods of {} form {}; {} of the {} locked distances join them",
                    neighbors_, counted(report.unfolded.components, "component"),
                    report.unfolded.joining_locks, report.unfolded.locks.size())};
    if (report.unfolded.components == 1) lines.pop_back();
    if (!report.files.empty()) {
      lines.push_back(fmt::format("Wrote {} to {}", counted(std::ssize(report.files), "file"),
                                  printable(folder_)));
    }
    output.result(jobs::tonal_space_json(report), join(lines, "\n"));
    return 0;
  }

 private:
  std::string folder_;
  int neighbors_ = jobs::TonalSpaceRequest{}.neighbors;
};

const Registration<TonalSpaceCommand> tonal_space_registration(
    130, "tonal-space", "Embed and draw Lerdahl's space of chords and keys");

}  // namespace
}  // namespace sonatlas::cli
