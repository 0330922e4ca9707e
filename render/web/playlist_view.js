// The playlist's view, and its buttons.

const mostUndoSteps = 50;

class PlaylistView {
  constructor() {
    this.list = new SongList(byId("playlist-list"), { note: factCells, isPlaylist: true });
    this.reorder = new PlaylistReorder(this.list);
    /**
     * The playlist after each change, the present one last.
     * @type {number[][]}
     */
    this.history = [];
    /** The playlist before a change, by which the player's queue is known to be it. */
    this.followed = state.playlist;
    byId("playlist-play").onclick = () => player.play(state.playlist[0], state.playlist);
    byId("playlist-sort").onclick = () => change("playlist", sortedBySound(state.playlist));
    byId("playlist-save").onclick = () => saveFile("playlist.m3u8", playlistFile(state.playlist));
    byId("playlist-all").onclick = () => addToPlaylist(Array.from(library.order));
    byId("playlist-clear").onclick = () => change("playlist", []);
    byId("playlist-undo").onclick = () => change("playlist", this.history.splice(-2)[0]);
    on(["playlist"], () => this.update());
    on(["view"], () => state.view === "playlist" && this.list.draw(false));
  }

  update() {
    const songs = state.playlist;
    const hadFocus = byId("playlist-view").contains(document.activeElement);
    if (player.queue === this.followed && songs.includes(player.song)) player.setQueue(songs);
    this.followed = songs;
    this.history = [...this.history.slice(-mostUndoSteps), songs];
    this.list.show(songs);
    const seconds = songs.reduce((sum, song) => sum + library.duration[song], 0);
    byId("playlist-summary").textContent =
      songs.length ? `${counted(songs.length, "song")} · ${clockText(seconds)}` : "";
    byId("playlist-badge").textContent = numberText(songs.length);
    byId("playlist-badge").hidden = !songs.length;
    byId("playlist-empty").hidden = songs.length > 0;
    byId("playlist-hint").hidden = songs.length < 2;
    for (const name of ["play", "sort", "save", "clear"]) inputById(`playlist-${name}`).disabled = !songs.length;
    inputById("playlist-undo").disabled = this.history.length < 2;
    if (hadFocus && !byId("playlist-view").querySelector(":focus:not(:disabled)")) {
      byId(this.history.length > 1 ? "playlist-undo" : "playlist-all").focus();
    }
  }
}

const playlistView = new PlaylistView();
