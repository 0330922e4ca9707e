#include "jobs/playlist/playlist.hpp"
#include "base/json.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class PlaylistCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        {.names = "SONGS",
         .target = &request_.songs,
         .help = "Draw only on these songs, folders or lists of songs"},
        {.names = "--label",
         .target = &request_.labels,
         .help = "Draw only on the songs with this label; may be repeated"},
        where_.argument(),
        {.names = "--like",
         .target = &request_.like,
         .help = "Start with this song or audio file, and go on with the nearest; may be repeated",
         .value_name = "SONG"},
        {.names = "--from",
         .target = &request_.from,
         .help = "The first song of a smooth path",
         .value_name = "SONG"},
        {.names = "--to",
         .target = &request_.to,
         .help = "The last song of the path",
         .value_name = "SONG"},
        {.names = "-n,--length",
         .target = &request_.length,
         .help = "How many songs; by default all, or 20 with --like or --from"},
        {.names = "--minutes",
         .target = &request_.minutes,
         .help = "How long the whole is to be",
         .value_name = "M"},
        {.names = "--artist-gap",
         .target = &request_.artist_gap,
         .help = "At least this many other songs between two by one artist"},
        {.names = "--harmonic",
         .target = &request_.harmonic,
         .help =
             "Each key a neighbour of the last on the Camelot wheel, with small steps in tempo"},
        {.names = "-o,--output",
         .target = &file_,
         .help = "An .m3u8, .xspf, .pls or .csv file; by default, M3U8 on standard output",
         .value_name = "FILE"},
        {.names = "--keep-duplicates",
         .target = &request_.keep_duplicates,
         .help = "Keep every copy of a recording, not only the best"},
        {.names = "--relative",
         .target = &request_.relative,
         .help = "Write paths relative to the playlist's folder"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.out = out_;
    std::erase(request_.like, "");
    request_.where = where_.query();
    if (file_ != "-") request_.file = file_;
    const jobs::Playlist playlist = jobs::make_playlist(context, request_);
    for (const std::string& line : playlist.omissions()) log::info("{}", line);
    for (const jobs::Concession& concession : playlist.concessions)
      log::warning("{}", concession.account);
    if (request_.file.empty() && !output.wants_json()) {
      Output::raw(playlist.text);
    } else {
      output.summary(
          playlist.json(),
          fmt::format("Wrote {} to {} ({})", counted(std::ssize(playlist.entries), "song"),
                      printable(file_), readable_duration(playlist.seconds())));
    }
    return 0;
  }

 private:
  std::string out_;
  WhereArgument where_;
  std::string file_;
  jobs::PlaylistRequest request_;
};

const Registration<PlaylistCommand> playlist_registration(
    70, "playlist", "Make a playlist: sorted by sound, like a song, or from one song to another");

}  // namespace
}  // namespace sonatlas::cli
