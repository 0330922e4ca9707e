// The playlist, in one-dimensional UMAP order (Musicon, section 4.3).

/** @param {number[]} songs */
function playlistFile(songs) {
  const parts = ["#EXTM3U\n"];
  for (const song of songs) {
    const [file, start, duration] = [library.file[song], library.start[song], library.duration[song]];
    const name = [library.artist[song], library.title[song]].filter(Boolean).join(" - ");
    parts.push(`#EXTINF:${Math.round(duration)},${name.replace(/[\r\n]+/g, " ")}\n`);
    if (library.tracks.has(song)) {
      parts.push(`#EXTVLCOPT:start-time=${start.toFixed(3)}\n`);
      parts.push(`#EXTVLCOPT:stop-time=${(start + duration).toFixed(3)}\n`);
    }
    // A line of UTF-8 cannot hold every name, and VLC would cut one at "#" or "?". An address can.
    if (/[\r\n#?]|\s$|%(?!25)|%25[\da-f]{2}/i.test(file)) parts.push(`${fileAddresses(file)[0]}\n`);
    else parts.push(`${readablePath(file)}\n`);
  }
  return new Blob([parts.join("")], { type: "audio/x-mpegurl" });
}

class PlaylistView {
  constructor() {
    this.list = new SongList(byId("playlist-list"), {
      note: (song) => factsOf(song).join(" · "),
      removable: true,
    });
    byId("playlist-play").onclick = () => player.play(state.playlist[0], state.playlist);
    byId("playlist-save").onclick = () => saveFile("playlist.m3u8", playlistFile(state.playlist));
    byId("playlist-all").onclick = () => addToPlaylist(Array.from(library.order));
    byId("playlist-clear").onclick = () => change("playlist", []);
    on(["playlist"], () => this.update());
    on(["view"], () => state.view === "playlist" && this.list.draw(false));
    this.update();
  }

  update() {
    const songs = state.playlist;
    const seconds = songs.reduce((sum, song) => sum + library.duration[song], 0);
    if (player.queue === this.list.songs && songs.includes(player.song)) player.queue = songs;
    this.list.show(songs);
    byId("playlist-summary").textContent =
      songs.length ? `${counted(songs.length, "song")} · ${clockText(seconds)}` : "";
    byId("playlist-badge").textContent = String(songs.length);
    byId("playlist-badge").hidden = !songs.length;
    byId("playlist-empty").hidden = songs.length > 0;
    for (const name of ["play", "save", "clear"]) inputById(`playlist-${name}`).disabled = !songs.length;
  }
}

const playlistView = new PlaylistView();
