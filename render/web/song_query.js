// The songs that a query matches.

/**
 * A value a song in each. An unknown one is empty, or 0, or for a key -1.
 * @typedef {object} QueryColumns
 * @property {number} count
 * @property {string[]} title
 * @property {string[]} artist
 * @property {string[]} album
 * @property {string[]} album_artist
 * @property {string[]} genre
 * @property {string[]} label
 * @property {string[]} path
 * @property {string[]} tag a model's
 * @property {string[]} tag_names all that the model has
 * @property {ArrayLike<number>} year
 * @property {ArrayLike<number>} track
 * @property {ArrayLike<number>} duration
 * @property {ArrayLike<number>} tempo
 * @property {ArrayLike<number>} beats_per_bar
 * @property {ArrayLike<number>} key
 */

const wordFields = ["title", "artist", "album", "album_artist", "genre", "label"];

class SongQuery {
  /** @param {QueryColumns} columns */
  constructor(columns) {
    /** @type {QueryColumns & Object<string, any>} */
    this.columns = { ...columns };
    /**
     * The folded texts of each field, and under "" those that a word is sought in, for the first `ready` songs.
     * @type {Object<string, string[]>}
     */
    this.folded = {};
    this.ready = 0;
    this.sharedFolder = "";
  }

  /** @param {string} name @param {string[]} column */
  replace(name, column) {
    const before = this.columns[name];
    this.columns[name] = column;
    for (let song = 0; song < this.ready; song++) {
      if (column[song] !== before[song]) this.fold(song);
    }
  }

  /** Folds the texts of some more songs. Returns whether any are left. */
  prepare() {
    const { count, path } = this.columns;
    if (!this.ready && count) {
      for (const field of ["", ...queryTextFields]) this.folded[field] = [];
      // The folder that holds all the music would match every song.
      let shared = path[0].slice(0, path[0].lastIndexOf("/") + 1);
      for (const each of path) {
        while (!each.startsWith(shared)) shared = shared.replace(/[^/]*\/$/, "");
      }
      this.sharedFolder = foldText(shared);
    }
    for (const end = Math.min(count, this.ready + 2000); this.ready < end; this.ready++) this.fold(this.ready);
    return this.ready < count;
  }

  /** @param {number} song */
  fold(song) {
    for (const field of queryTextFields) {
      const column = this.columns[field];
      const repeats = song > 0 && column[song] === column[song - 1];
      this.folded[field][song] = repeats ? this.folded[field][song - 1] : foldText(column[song]);
    }
    const texts = wordFields.map((field) => this.folded[field][song]);
    texts.push(this.folded.path[song].slice(this.sharedFolder.length));
    this.folded[""][song] = texts.join("\0");
  }

  /** @param {QueryTerm} term @returns {(song: number) => boolean} */
  test({ field, text, exact, low, high, keys }) {
    const column = this.columns[field || "key"];
    if (field === "key") return (song) => keys.includes(column[song]);
    if (field in queryNumberExamples) {
      const [least, most] = [Math.fround(low), Math.fround(high)];
      if (!text) return (song) => !(column[song] > 0);
      return (song) => column[song] > 0 && column[song] >= least && column[song] <= most;
    }
    while (this.prepare());
    const texts = this.folded[field];
    if (!field) {
      const named = Array.from({ length: 24 }, (_, key) => {
        const [name, , code] = keySpellings(key).map(foldText);
        const [tonic, mode] = name.split(" ");
        return [name, mode, code].includes(text) || (text === tonic && tonic.length > 1);
      });
      return (song) => texts[song].includes(text) || named[column[song]] === true;
    }
    // "male" is not to find "female".
    if (exact || (field === "tag" && this.columns.tag_names.some((name) => foldText(name) === text))) {
      return (song) =>
        text ? texts[song].includes(text) && `; ${texts[song]}; `.includes(`; ${text}; `) : !texts[song];
    }
    return (song) => texts[song].includes(text);
  }

  /** @param {QueryTerm[]} terms */
  matching(terms) {
    const songs = new Array(this.columns.count);
    for (let song = 0; song < songs.length; song++) songs[song] = song;
    // Numbers are quicker to test, and leave fewer texts.
    const isText = (/** @type {QueryTerm} */ { field }) => Number(!field || queryTextFields.includes(field));
    for (const term of terms.slice().sort((a, b) => isText(a) - isText(b))) {
      const holds = this.test(term);
      let kept = 0;
      for (let i = 0; i < songs.length; i++) {
        if (holds(songs[i]) !== term.negated) songs[kept++] = songs[i];
      }
      songs.length = kept;
    }
    return /** @type {number[]} */ (songs);
  }

  /**
   * Rising. Throws QueryError.
   * @param {string} query
   */
  find(query) {
    return this.matching(new QueryParser(query).parse());
  }

  /**
   * As find(), but those first whose titles have the query's first word.
   * @param {string} query
   */
  ranked(query) {
    const terms = new QueryParser(query).parse();
    const songs = this.matching(terms);
    const word = terms.find(({ field, negated }) => !field && !negated);
    if (!word) return songs;
    /** @type {number[][]} */
    const [byTitle, others] = [[], []];
    for (const song of songs) (this.folded.title[song].includes(word.text) ? byTitle : others).push(song);
    return byTitle.concat(others);
  }
}
