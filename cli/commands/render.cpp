#include "jobs/render/render.hpp"

#include "base/json.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class RenderCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        {.names = "--renderer",
         .target = &request_.renderer,
         .help = "What draws the glyphs",
         .choices = {"cairo", "vulkan"}},
        {.names = "--songs",
         .target = &request_.song_sheets,
         .help = "Also a sheet of plots for each song"},
        {.names = "--svg", .target = &svg_, .help = "Also save the sheets and the map as SVG"},
        {.names = "--pdf", .target = &pdf_, .help = "Also save the sheets and the map as PDF"},
        {.names = "--only",
         .target = &request_.only,
         .help = "Draw only this song, folder or list of songs; may be repeated",
         .value_name = "SONGS"},
        {.names = "--label",
         .target = &request_.labels,
         .help = "Draw only the songs with this label; may be repeated"},
        where_.argument(),
        {.names = "--contrast",
         .target = &request_.contrast_percent,
         .help = "Local contrast among the songs drawn, from 0 to 100",
         .value_name = "PERCENT"},
        {.names = "--deuteranomaly",
         .target = &request_.deuteranomaly,
         .help = "Preview the colours as seen with weak green vision"},
        {.names = "-o,--output",
         .target = &destination_,
         .help = "Folder for the pictures; by default OUT, or OUT/view with the five options above",
         .value_name = "DIR"},
        {.names = "--force", .target = &request_.force, .help = "Draw even what is up to date"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.out = out_;
    request_.where = where_.query();
    request_.destination = destination_;
    if (svg_) context.settings().set("atlas.svg", true);
    if (pdf_) context.settings().set("atlas.pdf", true);
    const jobs::RenderReport report = jobs::render_pictures(context, request_);

    std::string text =
        fmt::format("{} {}\n  Map       {}\n  Atlas     {} ({})",
                    report.up_to_date ? "The pictures are up to date for" : "Drew",
                    counted(report.songs, "song"), printable(report.map.string()),
                    printable(report.atlas.string()), counted(report.sheets, "sheet"));
    if (request_.song_sheets) {
      text += "\n  Songs     " + printable((report.map.parent_path() / "songs").string());
    }
    if (!report.page.empty()) text += "\n  Explorer  " + printable(report.page.string());
    output.summary(to_json(report), text + "\n" + sampling_notes(report));
    return 0;
  }

 private:
  std::string out_;
  WhereArgument where_;
  std::string destination_;
  bool svg_ = false;
  bool pdf_ = false;
  jobs::RenderRequest request_;
};

const Registration<RenderCommand> render_registration(
    40, "render", "Draw the map and the atlas sheets, and write the explorer page");

}  // namespace
}  // namespace sonatlas::cli
