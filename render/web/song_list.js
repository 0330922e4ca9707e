// A list of songs of any length: only the rows in sight exist.

const songRowHeight = 48;

/**
 * How many rows a key goes.
 * @type {Record<string, number>}
 */
const rowSteps = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: 1e9, Home: -1e9 };

class SongRow {
  /** @param {SongList} list */
  constructor(list) {
    this.index = -1;
    this.song = -1;
    this.glyph = element("canvas");
    this.title = element("b");
    this.credit = element("span");
    this.note = element("span", "number");
    this.open = element("button", "names", this.title, this.credit);
    this.open.onclick = this.glyph.onclick = () => list.choose(this.song);
    this.open.ondblclick = () => player.play(this.song, list.songs);
    this.play = iconButton("play", "Play", () => player.toggleSong(this.song, list.songs));
    const last = list.isPlaylist
      ? iconButton("close", "Remove from the playlist", () => removeFromPlaylist(this.song))
      : iconButton("plus", "Add to the playlist", () => addToPlaylist([this.song]));
    this.buttons = [this.open, this.play, last];
    this.node = element("div", "row", this.glyph, this.open, this.note, this.play, last);
    this.node.setAttribute("role", "listitem");
    if (list.isPlaylist) this.node.prepend(element("span", "handle", icon("grip")));
  }

  /** @param {SongList} list @param {number} index */
  show(list, index) {
    const song = list.songs[index];
    this.index = index;
    this.song = song;
    this.node.dataset.song = String(song);
    this.node.style.top = `${index * songRowHeight}px`;
    this.title.textContent = library.title[song];
    this.credit.textContent = creditOf(song) || songLabels[song];
    this.note.replaceChildren(...list.note(song, index));
    const own = parametersOf(song);
    const parameters = state.contrast ? withContrast(own, list.range(), state.contrast) : own;
    drawGlyph(freshContext(this.glyph, 44, 44), makeGlyph(parameters), 22, 22, 21);
    this.mark(list);
  }

  /** @param {SongList} list */
  mark(list) {
    const playing = player.playing && player.song === this.song;
    this.node.classList.toggle("selected", state.selected === this.song);
    this.node.classList.toggle("playing", player.song === this.song);
    setIcon(this.play, playing ? "pause" : "play", playing ? "Pause" : "Play");
    for (const button of this.buttons) button.tabIndex = this.index === list.current ? 0 : -1;
  }
}

class SongList {
  /**
   * @param {HTMLElement} node
   * @param {object} [options]
   * @param {(song: number, index: number) => (string | Node)[]} [options.note] at the row's end
   * @param {(song: number) => void} [options.choose]
   * @param {boolean} [options.isPlaylist] whether its rows have a handle, and are removed rather than added
   * @param {number} [options.tallest] in pixels, where its style keeps it lower than the window
   */
  constructor(node, options = {}) {
    this.node = node;
    this.note = options.note || (() => []);
    this.choose = options.choose || ((song) => change("selected", song));
    this.tallest = options.tallest || Infinity;
    this.isPlaylist = Boolean(options.isPlaylist);
    /** @type {number[]} */
    this.songs = [];
    /** @type {ParameterRange | null} */
    this.knownRange = null;
    /** The one row that Tab stops at; arrows move it. */
    this.current = 0;
    /**
     * Song i is shown by row i modulo their number.
     * @type {SongRow[]}
     */
    this.rows = [];
    /** @type {SongRow[]} */
    this.spareRows = [];
    this.content = node.appendChild(element("div"));
    this.content.setAttribute("role", "list");
    node.classList.add("songs");
    node.setAttribute("role", "group");
    node.onscroll = () => this.draw(false);
    node.onkeydown = (event) => this.press(event);
    addEventListener("resize", () => this.draw(true));
    on(["contrast", "deuteranomaly", "prototypes"], () => this.draw(true));
    on(["selected", "playback"], () => this.rows.forEach((row) => row.mark(this)));
  }

  /** @param {number[]} songs */
  show(songs) {
    const hadFocus = this.node.contains(document.activeElement);
    this.songs = songs;
    this.knownRange = null;
    this.content.style.height = `${songs.length * songRowHeight}px`;
    this.draw(true);
    if (hadFocus && !this.node.contains(document.activeElement)) this.focus(this.current);
  }

  range() {
    return this.knownRange || (this.knownRange = parameterRange(this.songs));
  }

  /** @param {EventTarget | null} target */
  rowHolding(target) {
    return this.rows.find(({ node }) => node.contains(/** @type {Node} */ (target)));
  }

  /** @param {boolean} everything whether rows that show the right place are drawn again */
  draw(everything) {
    const count = Math.min(this.songs.length, Math.ceil(Math.min(innerHeight, this.tallest) / songRowHeight) + 5);
    for (const row of this.rows.splice(count)) {
      row.node.remove();
      this.spareRows.push(row);
    }
    while (this.rows.length < count) {
      const row = this.spareRows.pop() || new SongRow(this);
      row.index = -1;
      this.rows.push(row);
      this.content.append(row.node);
    }
    const spare = this.songs.length - count;
    const first = spare && clamp(Math.floor(this.node.scrollTop / songRowHeight) - 2, 0, spare);
    this.current = clamp(this.current, first, first + count - 1);
    for (let index = first; index < first + count; index++) {
      const row = this.rows[index % count];
      if (everything || row.index !== index) row.show(this, index);
      else row.mark(this);
    }
  }

  /** @param {number} index */
  focus(index) {
    if (!this.songs.length) return;
    this.current = clamp(index, 0, this.songs.length - 1);
    const top = this.current * songRowHeight;
    const lowest = top + songRowHeight - this.node.clientHeight;
    this.node.scrollTop = clamp(this.node.scrollTop, lowest, top);
    this.draw(false);
    this.rows[this.current % this.rows.length].open.focus();
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const row = this.rowHolding(event.target);
    if (!row || !rowSteps[event.key] || event.altKey) return;
    event.preventDefault();
    this.focus(row.index + rowSteps[event.key]);
  }
}
