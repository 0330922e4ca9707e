// Text search: every word must occur in a song's tags, label, key or file name.

/**
 * Without case or accents.
 * @param {string} text
 */
function foldText(text) {
  return text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
}

class Search {
  constructor() {
    this.input = inputById("search");
    /**
     * Each song's searchable text, made on first use.
     * @type {string[]}
     */
    this.texts = [];
    this.list = new SongList(byId("search-list"), { choose: (song) => this.choose(song) });
    this.input.oninput = () => this.update();
    this.input.onfocus = this.input.onclick = () => this.showResults(state.matches !== null);
    this.input.onkeydown = (event) => {
      if (event.key === "ArrowDown") {
        event.preventDefault();
        this.showResults(state.matches !== null);
        this.list.focus(0);
      } else if (event.key === "Enter" && this.list.songs.length) {
        this.choose(this.list.songs[0]);
      }
    };
    byId("search-add").onclick = () => addToPlaylist(this.list.songs);
    for (const type of ["pointerdown", "focusin"]) {
      document.addEventListener(type, ({ target }) => {
        if (!byId("search-box").contains(/** @type {Node} */ (target))) this.showResults(false);
      });
    }
    on(["prototypes"], () => (this.texts = []));
  }

  /** @param {boolean} shown */
  showResults(shown) {
    byId("search-results").hidden = !shown;
  }

  /** @param {string[]} words */
  find(words) {
    if (!this.texts.length) {
      // The folder that holds all the music would match every song.
      let shared = library.file[0].slice(0, library.file[0].lastIndexOf("/") + 1);
      for (const file of library.file) {
        while (!file.startsWith(shared)) shared = shared.replace(/[^/]*\/$/, "");
      }
      this.texts = library.title.map((title, song) => foldText([
        title,
        creditOf(song),
        songLabels[song],
        library.keys.names[library.key[song]],
        readablePath(library.file[song].slice(shared.length)),
      ].join("\n")));
    }
    /** @type {number[][]} */
    const [byTitle, others] = [[], []];
    this.texts.forEach((text, song) => {
      if (!words.every((word) => text.includes(word))) return;
      (text.indexOf(words[0]) < text.indexOf("\n") ? byTitle : others).push(song);
    });
    return byTitle.concat(others);
  }

  update() {
    const words = foldText(this.input.value).split(/\s+/).filter(Boolean);
    const matches = words.length ? this.find(words) : null;
    change("matches", matches);
    this.showResults(matches !== null);
    this.list.node.scrollTop = 0;
    this.list.show(matches || []);
    const count = this.list.songs.length;
    const where = library.sample ? " in the sample" : "";
    byId("search-count").textContent = count ? counted(count, "song") + where : `No song${where} matches`;
    byId("search-add").hidden = !count;
  }

  clear() {
    this.input.value = "";
    this.update();
  }

  /** @param {number} song */
  choose(song) {
    change("selected", song);
    if (state.view === "map") mapView.locate(song);
    byId("song").focus();
  }
}

const search = new Search();
