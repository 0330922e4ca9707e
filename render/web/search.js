// The search box: its results, its complaints and its help. query.js has the language.

class Search {
  constructor() {
    this.input = inputById("search");
    /** @type {SongQuery | null} */
    this.madeQuery = null;
    this.list = new SongList(byId("search-list"), {
      note: factCells,
      choose: (song) => this.choose(song),
      tallest: 384,
    });
    /** @type {QueryError | null} */
    this.fault = null;
    this.helping = false;
    this.input.oninput = () => this.ask(this.input.value);
    this.input.onfocus = this.input.onclick = () => this.showCard(true);
    this.input.onkeydown = (event) => this.press(event);
    byId("search-add").onclick = () => addToPlaylist(this.list.songs);
    byId("search-map").onclick = () => {
      byId("map-tab").click();
      mapView.viewport.reset();
      mapView.viewport.canvas.focus();
    };
    byId("search-suggestion").onclick = () => this.acceptSuggestion();
    byId("search-help-toggle").onclick = () => this.toggleHelp();
    for (const example of byId("search-help").getElementsByTagName("button")) {
      example.onclick = () => this.ask(example.textContent || "");
    }
    onLeaving(byId("search-box"), () => this.showCard(false));
    on(["prototypes"], () => {
      if (!this.madeQuery) return;
      this.madeQuery.replace("label", songLabels);
      if (state.matches) this.find();
    });
  }

  /** Made on first use, so that the map is drawn first. */
  get query() {
    const { count, title, artist, album, genre, tag, year, track, duration, tempo, key } = library;
    return this.madeQuery || (this.madeQuery = new SongQuery({
      count, title, artist, album, genre, tag, year, track, duration, tempo, key,
      album_artist: library.albumArtist,
      label: songLabels,
      path: library.file.map(readablePath),
      tag_names: library.tagNames,
      beats_per_bar: library.beatsPerBar,
    }));
  }

  /** Readies the songs' texts a slice at a time, so that the first search is as quick as any. */
  prepare() {
    whenIdle(() => (this.query.prepare() ? this.prepare() : whenIdle(() => this.rehearse())));
  }

  /** Has the browser compile the search and make its rows, which would double the first one's time. */
  rehearse() {
    if (this.input.value) return;
    this.list.show(this.query.ranked("e"));
    this.list.show([]);
  }

  /**
   * Puts a query in the box, and shows its answer.
   * @param {string} text
   */
  ask(text) {
    if (this.input.value !== text) this.input.value = text;
    this.helping = false;
    this.find();
    this.showCard(true);
    this.list.node.scrollTop = 0;
    if (text) this.input.focus();
  }

  find() {
    const text = this.input.value;
    /** @type {number[] | null} */
    let matches = null;
    this.fault = null;
    try {
      if (text.trim()) matches = this.query.ranked(text);
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      this.fault = error;
      this.showFault(text, error);
    }
    this.input.setAttribute("aria-invalid", String(this.fault !== null));
    change("matches", matches);
    this.list.show(matches || []);
    const count = this.list.songs.length;
    const where = library.sample ? " in the sample" : "";
    byId("search-count").textContent = count ? counted(count, "song") + where : `No song${where} matches`;
    byId("search-map").hidden = byId("search-add").hidden = !count;
  }

  /** @param {string} text @param {QueryError} fault */
  showFault(text, { message, start, end, suggestion }) {
    const around = 60;
    const before = (start > around ? "…" : "") + text.slice(Math.max(start - around, 0), start);
    const after = text.slice(end, end + around) + (text.length > end + around ? "…" : "");
    byId("search-fault").replaceChildren(before, element("mark", "", text.slice(start, end) || " "), after);
    byId("search-message").textContent = message;
    byId("search-advice").hidden = !suggestion;
    byId("search-suggestion").textContent = suggestion;
  }

  acceptSuggestion() {
    if (this.fault && this.fault.suggestion) this.ask(this.fault.suggestion);
  }

  /**
   * The card under the box shows the help, or else what is wrong with the query, or else its songs.
   * @param {boolean} open
   */
  showCard(open) {
    this.helping = this.helping && open;
    byId("search-help-toggle").setAttribute("aria-expanded", String(this.helping));
    byId("search-help").hidden = !this.helping;
    byId("search-problem").hidden = this.helping || !this.fault;
    byId("search-results").hidden = this.helping || !state.matches;
    byId("search-card").hidden = !open || !(this.helping || this.fault || state.matches);
  }

  toggleHelp() {
    this.helping = !this.helping;
    this.showCard(true);
  }

  /** Closes the help, or else clears the search. */
  dismiss() {
    if (this.helping) this.toggleHelp();
    else this.ask("");
    this.input.focus();
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (event.isComposing) return;
    if (event.key === "ArrowDown") {
      event.preventDefault();
      this.helping = false;
      this.showCard(true);
      if (this.fault) byId("search-suggestion").focus();
      else this.list.focus(0);
    } else if (event.key === "Enter") {
      if (this.list.songs.length) this.choose(this.list.songs[0]);
      else this.acceptSuggestion();
    }
  }

  /** @param {number} song */
  choose(song) {
    change("selected", song);
    if (state.view === "map") mapView.locate(song);
    byId("song").focus();
  }
}

const search = new Search();
