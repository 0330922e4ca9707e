// The panel of the selected song.

class SongPanel {
  constructor() {
    this.summary = new SongSummary();
    this.similarity = new SimilarityPlot();
    this.beats = new BeatsPlot();
    this.keys = new KeyDiscs();
    this.neighbors = new SongList(byId("neighbors"), { note: (song, index) => [this.copyNote(song, index)] });
    /** @type {SongDetails | null} */
    this.details = null;
    /**
     * Where the keyboard goes back to when the panel closes.
     * @type {Element | null}
     */
    this.opener = null;
    byId("song-close").onclick = () => change("selected", -1);
    byId("song-play").onclick = () => player.toggleSong(state.selected);
    byId("song-add").onclick = () => addToPlaylist([state.selected]);
    byId("neighbors-play").onclick = () => player.play(this.neighbors.songs[0], this.neighbors.songs);
    byId("neighbors-add").onclick = () => addToPlaylist(this.neighbors.songs);
    byId("song-label").onclick = () => labelDialog.openSong(state.selected);
    byId("song-locate").onclick = () => this.leaveFor("map", (song) => mapView.locate(song));
    byId("song-icon").onclick = () => this.leaveFor("icon", (song) => iconView.set(parametersOf(song)));
    on(["selected"], () => this.open());
    on(["deuteranomaly", "prototypes"], () => this.draw());
    on(["playback"], () => this.showPlayButton());
    on(["time"], () => {
      if (!this.details) return;
      this.similarity.draw();
      this.beats.draw();
      this.keys.draw();
    });
    addEventListener("resize", () => this.draw());
  }

  /** @param {string} view @param {(song: number) => void} action */
  leaveFor(view, action) {
    change("view", view);
    action(state.selected);
    if (byId("song").offsetWidth >= innerWidth) change("selected", -1);
  }

  async open() {
    const song = state.selected;
    const panel = byId("song");
    const focused = panel.contains(document.activeElement);
    if (!focused) this.opener = document.activeElement;
    else if (song < 0 && this.opener instanceof HTMLElement) this.opener.focus();
    const wasClosed = panel.hidden;
    panel.hidden = song < 0;
    this.details = null;
    if (song < 0) return;
    panel.scrollTop = 0;
    // The keyboard must not stay on something that the panel hides.
    if (wasClosed && panel.offsetWidth >= innerWidth) panel.focus();
    byId("song-details").classList.add("loading");
    this.summary.cover.show(song);
    this.draw();
    const details = await loadDetails(song).catch(messageOf);
    if (song !== state.selected) return;
    const failed = typeof details === "string";
    byId("song-problem").hidden = !failed;
    byId("song-problem").textContent = failed ? details : "";
    byId("song-details").hidden = failed;
    if (failed) return;
    byId("song-details").classList.remove("loading");
    this.details = details;
    this.neighbors.show(details.neighbors);
    byId("neighbors-play").hidden = byId("neighbors-add").hidden = !details.neighbors.length;
    this.explainNeighbors(song, details.neighbors.length);
    mapView.neighbors = details.neighbors;
    mapView.redraw();
    this.drawDetails();
  }

  /** @param {number} song @param {number} index @returns {string} */
  copyNote(song, index) {
    const before = [state.selected, ...this.neighbors.songs.slice(0, index)];
    return before.map(recordingOf).includes(recordingOf(song)) ? "copy" : "";
  }

  /** @param {number} song @param {number} shown */
  explainNeighbors(song, shown) {
    if (!library.sample) return;
    const nearest = `its ${counted(library.sample.knownNeighbors, "nearest song")}`;
    byId("neighbors-note").hidden = false;
    byId("neighbors-note").replaceChildren(
      shown ? `These are in the sample and among ${nearest}.` : `The sample has none of ${nearest}.`,
      " For the whole library: ",
      element("code", "", `sonatlas similar OUT ${idOf(song)}`));
  }

  showPlayButton() {
    const playing = player.playing && player.song === state.selected;
    const button = byId("song-play");
    button.getElementsByTagName("use")[0].setAttribute("href", playing ? "#pause-icon" : "#play-icon");
    button.childNodes[1].textContent = playing ? "Pause" : "Play";
  }

  draw() {
    const song = state.selected;
    if (song < 0) return;
    this.summary.show(song);
    this.showPlayButton();
    this.drawDetails();
  }

  drawDetails() {
    if (!this.details) return;
    this.summary.showDetails(state.selected, this.details);
    this.similarity.show(state.selected, this.details);
    this.beats.show(state.selected, this.details);
    drawBeatSpectrum(this.details, library.tempo[state.selected], Boolean(library.unsureTempo[state.selected]));
    this.keys.show(state.selected, this.details);
  }
}

const songPanel = new SongPanel();
