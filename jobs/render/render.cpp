#include "jobs/render/render.hpp"

#include <algorithm>
#include <atomic>
#include <optional>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/library/output_lock.hpp"
#include "engine/library/selection.hpp"
#include "jobs/open_library.hpp"
#include "jobs/render/explorer.hpp"
#include "jobs/render/ledger.hpp"
#include "render/atlas/sheets.hpp"
#include "render/explorer/options.hpp"
#include "render/map/map.hpp"
#include "render/vulkan/painter.hpp"
#include "views/poster.hpp"
#include "views/sample.hpp"
#include "views/song_sheets.hpp"

namespace sonatlas::jobs {
namespace {

// The largest picture, with its compressed copy and room to spare.
constexpr Index bytes_to_draw_a_picture = Index{192} << 20U;

struct PlannedFile {
  std::string name;  // within the destination
  std::function<void(const Path&)> write;
};

// The map has room for any number of dots, but the sheets may show only a sample.
struct Posters {
  render::Poster map;
  render::Poster atlas;
};

std::vector<PlannedFile> plan_pictures(const Posters& posters, const Settings& settings,
                                       const render::MarkPainter& painter) {
  const render::Poster& poster = posters.atlas;
  const auto atlas = settings.get<render::AtlasOptions>();
  const auto map = settings.get<render::MapOptions>();
  const Index songs = std::ssize(poster.songs);
  const render::AtlasGrid sheets = render::sheet_grid(songs, atlas);
  const render::AtlasGrid sprites = render::sprite_grid(songs, atlas.sprite_cell, 4096);

  std::vector<PlannedFile> plan;
  const auto add = [&](std::string name, render::Picture picture) {
    plan.push_back({std::move(name), [picture = std::move(picture)](const Path& path) {
                      render::save_picture(picture, path);
                    }});
  };
  const auto add_posters = [&](const std::string& extension, const render::MarkPainter& with) {
    add("map" + extension, render::map_picture(posters.map, map, with));
    for (Index sheet = 0; sheet < sheets.sheets(); ++sheet) {
      add("atlas/" + render::sheet_stem("sheet", sheet) + extension,
          render::atlas_sheet(poster, sheets, sheet, with));
    }
  };
  // The slowest come first, so that no thread is left with one of them at the end.
  for (Index sheet = 0; sheet < sprites.sheets(); ++sheet) {
    add("atlas/" + render::sheet_stem("sprite", sheet) + ".png",
        render::sprite_sheet(poster, sprites, sheet, painter));
  }
  if (atlas.svg) add_posters(".svg", render::paint_marks_with_cairo);
  if (atlas.pdf) add_posters(".pdf", render::paint_marks_with_cairo);
  add_posters(".png", painter);
  plan.push_back({"atlas/atlas.json", [=, &poster](const Path& path) {
                    write_file(path, render::atlas_index(poster, sheets, sprites));
                  }});
  return plan;
}

// Asking for another format leaves the PNGs current, and not asking again leaves that format's.
std::string drawing_settings(Settings settings, const std::string& renderer) {
  settings.set("atlas.svg", false);
  settings.set("atlas.pdf", false);
  return renderer + settings.to_toml({"map", "atlas"});
}

// Like "sheet-012.png". Anything else in the atlas folder is the user's.
bool is_sheet_file(const Path& path) {
  const std::vector<std::string> parts = split(path.stem().string(), '-');
  const Path extension = path.extension();
  return parts.size() == 2 && (parts[0] == "sheet" || parts[0] == "sprite") &&
         parts[1].size() >= 3 && parts[1].find_first_not_of("0123456789") == std::string::npos &&
         (extension == ".png" || extension == ".svg" || extension == ".pdf");
}

void remove_stale_pictures(const Path& folder, const FileLedger& ledger,
                           const std::vector<PlannedFile>& plan) {
  std::vector<std::string> candidates;
  for (const std::string& name : ledger.outdated()) {
    if (name == "map.svg" || name == "map.pdf") candidates.push_back(name);
  }
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder / "atlas", ignored)) {
    if (is_sheet_file(entry.path())) candidates.push_back("atlas" / entry.path().filename());
  }
  for (const std::string& name : candidates) {
    const auto planned = [&](const PlannedFile& file) { return file.name == name; };
    if (!ledger.is_current(name) && std::none_of(plan.begin(), plan.end(), planned)) {
      std::filesystem::remove(folder / name, ignored);
    }
  }
}

void write_planned(const Context& context, const Path& folder, const std::vector<PlannedFile>& plan,
                   FileLedger& ledger) {
  // If drawing is cut short, the old ledger must not vouch for a mixture of old and new files.
  if (!ledger.outdated().empty()) ledger.record({});
  if (plan.empty()) return;
  const Index files = std::ssize(plan);
  const Index lanes = std::clamp<Index>(context.memory_bytes() / bytes_to_draw_a_picture, 1, files);
  Progress progress("render", files, "file");
  std::atomic<Index> next{0};
  parallel_for(lanes, [&](Index /*lane*/) {
    for (Index i = next++; i < files; i = next++) {
      throw_if_interrupted();
      plan[i].write(folder / plan[i].name);
      progress.advance();
    }
  });
  std::vector<std::string> names;
  names.reserve(plan.size());
  for (const PlannedFile& file : plan) names.push_back(file.name);
  ledger.record(names);
}

// Returns whether anything had to be written.
bool update_pictures(Context& context, const Posters& posters, const Path& folder,
                     const RenderRequest& request, const render::MarkPainter& painter) {
  const std::string settings = drawing_settings(context.settings(), request.renderer);
  FileLedger ledger(
      folder / ".pictures",
      views::poster_digest(posters.map, views::poster_digest(posters.atlas, settings)));
  std::vector<PlannedFile> plan = plan_pictures(posters, context.settings(), painter);
  remove_stale_pictures(folder, ledger, plan);
  if (!request.force) {
    std::erase_if(plan, [&](const PlannedFile& file) { return ledger.is_current(file.name); });
  }
  write_planned(context, folder, plan, ledger);
  return !plan.empty();
}

std::string file_state(const Path& path) {
  std::error_code ignored;
  return fmt::format("{} {} ", file_size(path, ignored),
                     last_write_time(path, ignored).time_since_epoch().count());
}

// Only sheets that an earlier run made from another library are removed.
void update_song_sheets(const Context& context, const library::Library& library,
                        const std::vector<Index>& rows, const Path& folder, bool force) {
  FileLedger ledger(folder / ".song-sheets", library.songs_digest());
  std::error_code ignored;
  for (const std::string& name : ledger.outdated()) {
    std::filesystem::remove(folder / "songs" / Path(name).filename(), ignored);
  }
  std::vector<PlannedFile> plan;
  for (const Index row : rows) {
    const std::string stem = "songs/" + views::song_sheet_stem(library, row);
    for (const std::string& name : {stem + ".png", stem + ".svg"}) {
      if (!force && ledger.is_current(name)) continue;
      plan.push_back({name, [&library, row](const Path& path) {
                        render::save_picture(views::song_sheet_picture(library, row), path);
                      }});
    }
  }
  write_planned(context, folder, plan, ledger);
}

Index page_song_limit(Context& context) {
  return context.settings().get<render::ExplorerOptions>().song_limit;
}

Path update_explorer(Context& context, const Path& out, bool force) {
  // The page refers to the songs from where it lies, and its scripts come from the program.
  FileLedger ledger(out / ".page",
                    file_state(library::library_path(out)) + file_state(out / "prototypes.json") +
                        file_state("/proc/self/exe") + printable(canonical(out).string()) +
                        fmt::format(" {} {}", page_song_limit(context), context.seed()));
  if (!force && ledger.all_current()) return out / "index.html";
  Path page = write_explorer(context, out);
  std::vector<std::string> names{"index.html"};
  std::error_code ignored;
  for (const auto& entry :
       std::filesystem::recursive_directory_iterator(out / "explorer", ignored)) {
    if (entry.is_regular_file()) names.push_back(entry.path().lexically_relative(out));
  }
  ledger.record(names);
  return page;
}

render::MarkPainter open_painter(const std::string& renderer) {
  if (renderer == "cairo") return render::paint_marks_with_cairo;
  if (renderer == "vulkan") return render::open_vulkan_painter();
  fail<UsageError>("the renderer is cairo or vulkan, not \"{}\"", renderer);
}

}  // namespace

RenderReport render_pictures(Context& context, const RenderRequest& request) {
  if (!(request.contrast_percent >= 0 && request.contrast_percent <= 100)) {
    fail<UsageError>("the contrast is from 0 to 100, not {}", request.contrast_percent);
  }
  library::require_library(request.out);
  const render::MarkPainter painter = open_painter(request.renderer);
  const library::SongChoice choice{request.only, request.labels, request.where};
  const bool view = !choice.empty() || request.contrast_percent > 0 || request.deuteranomaly;
  const bool main_pictures = !view && request.destination.empty();
  const Path folder = main_pictures                 ? request.out
                      : request.destination.empty() ? request.out / "view"
                                                    : request.destination;
  std::optional<library::OutputLock> lock;
  if (main_pictures) lock.emplace(folder);
  const library::Library library = open_library(context, request.out);
  if (library.size() == 0) fail("{} has no songs to draw", library.path().string());

  const auto atlas = context.settings().get<render::AtlasOptions>();
  const std::vector<Index> rows = in_atlas_order(library, chosen_rows(library, choice));
  Posters posters;
  posters.map =
      views::read_poster(library, rows,
                         {atlas.title, context.settings().get<render::MapOptions>().embedding,
                          request.contrast_percent, request.deuteranomaly});
  posters.atlas = views::sampled_poster(
      posters.map, views::fair_sample(library, rows, atlas.song_limit, context.seed()));
  if (!main_pictures) lock.emplace(folder);

  RenderReport report{.songs = std::ssize(rows),
                      .atlas_songs = std::ssize(posters.atlas.songs),
                      .sheets = render::sheet_grid(std::ssize(posters.atlas.songs), atlas).sheets(),
                      .map = folder / "map.png",
                      .atlas = folder / "atlas"};
  report.up_to_date = !update_pictures(context, posters, folder, request, painter);
  posters = {};
  if (request.song_sheets) report.song_sheets = report.songs;
  if (request.song_sheets || exists(folder / ".song-sheets")) {
    update_song_sheets(context, library, request.song_sheets ? rows : std::vector<Index>(), folder,
                       request.force);
  }
  if (main_pictures) {
    report.page = update_explorer(context, request.out, request.force);
    report.page_songs = std::min(report.songs, page_song_limit(context));
  }
  return report;
}

std::string sampling_notes(const RenderReport& report) {
  std::string text;
  const auto note = [&](std::string_view what, Index shown, std::string_view section) {
    if (shown == 0 || shown == report.songs) return;
    text += fmt::format("The {} shows a sample of {} out of {}; {}.song_limit sets how many.\n",
                        what, counted(shown, "song"), counted(report.songs, "song"), section);
  };
  note("atlas", report.atlas_songs, render::AtlasOptions::section);
  note("page", report.page_songs, render::ExplorerOptions::section);
  return text;
}

Json to_json(const RenderReport& report) {
  return {{"songs", report.songs},
          {"atlas_songs", report.atlas_songs},
          {"page_songs", report.page_songs},
          {"sheets", report.sheets},
          {"song_sheets", report.song_sheets},
          {"up_to_date", report.up_to_date},
          {"map", report.map.string()},
          {"atlas", report.atlas.string()},
          {"page", report.page.empty() ? Json() : Json(report.page.string())}};
}

}  // namespace sonatlas::jobs
