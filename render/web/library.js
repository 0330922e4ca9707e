// The songs, as render/explorer/page.cpp writes them.

/** @param {string} base64 */
function decodeBytes(base64) {
  // Newer browsers do it several times faster.
  const built = /** @type {{fromBase64?: (text: string) => Uint8Array}} */ (Uint8Array);
  if (built.fromBase64) return built.fromBase64(base64);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/**
 * Where the library has more songs than a page can hold.
 * @typedef {object} Sample
 * @property {Int32Array} ids the library's id of each song of the page, rising
 * @property {number} librarySongs
 * @property {number} knownNeighbors how many the library holds of each song
 * @property {string} stamp differs between samples
 */

function readLibrary() {
  const data = JSON.parse(byId("library-data").textContent || "");
  const floats = (/** @type {string} */ name) => new Float32Array(decodeBytes(data[name]).buffer);
  /** @type {(column: {texts: string[], places: number[]}) => string[]} */
  const pooled = ({ texts, places }) => places.map((place) => texts[place]);
  return {
    /** @type {boolean} */ served: data.served,
    /**
     * Differs between libraries, whose song ids differ.
     * @type {string}
     */
    stamp: data.stamp,
    /** @type {string} */ name: data.name,
    /**
     * Where the page was written.
     * @type {string}
     */
    folder: data.folder,
    /** @type {number} */ count: data.title.length,
    /** @type {Sample | undefined} */
    sample: data.sample && {
      ids: new Int32Array(decodeBytes(data.sample.ids).buffer),
      librarySongs: data.sample.library_songs,
      knownNeighbors: data.sample.known_neighbors,
      stamp: data.sample.stamp,
    },
    /** @type {number} */ songsPerFile: data.songs_per_file,
    /** @type {string[]} */ title: data.title,
    artist: pooled(data.artist),
    album: pooled(data.album),
    albumArtist: pooled(data.album_artist),
    genre: pooled(data.genre),
    label: pooled(data.label),
    /** The model's tags that a song counts as having, strongest first. */
    tag: pooled(data.tag),
    /** @type {string[]} */ tagNames: data.tag_names,
    /** @type {number[]} */ year: data.year,
    /** @type {number[]} */ track: data.track,
    /**
     * With "%" and bytes that are not UTF-8 as %XX.
     * @type {string[]}
     */
    file: data.file,
    /**
     * Songs that are only a part of their file.
     * @type {Set<number>}
     */
    tracks: new Set(data.tracks),
    /**
     * For a song that is a copy, the best song of the same recording.
     * @type {Map<number, number>}
     */
    copies: new Map(data.copies),
    start: floats("start"),
    duration: floats("duration"),
    tempo: floats("tempo"),
    /** @type {number[]} */ beatsPerBar: data.beats_per_bar,
    key: new Int8Array(decodeBytes(data.key).buffer),
    /** 1 where the confidence is low. */
    unsureTempo: decodeBytes(data.unsure_tempo),
    unsureKey: decodeBytes(data.unsure_key),
    umap: floats("umap"),
    mds: floats("mds"),
    glyph: floats("glyph"),
    order: new Int32Array(decodeBytes(data.order).buffer),
    /** @type {{umap: Region[][], mds: Region[][]}} */ regions: data.regions,
    /** @type {KeyModel} */ keys: data.keys,
    /** @type {Palette} */ palette: data.palette,
  };
}

const library = readLibrary();

/**
 * The page numbers its songs from 0. The server and the commands know them by these ids.
 * @param {number} song
 */
function idOf(song) {
  return library.sample ? library.sample.ids[song] : song;
}

/**
 * -1 for a song that is not on the page.
 * @param {number} id
 */
function songWithId(id) {
  return library.sample ? library.sample.ids.indexOf(id) : id;
}

/**
 * The eight glyph parameters.
 * @param {number} song
 */
function parametersOf(song) {
  return library.glyph.subarray(8 * song, 8 * song + 8);
}

/**
 * The same number for all copies of a recording.
 * @param {number} song
 */
function recordingOf(song) {
  const best = library.copies.get(song);
  return best === undefined ? song : best;
}

/**
 * 1 for each song that is in one of the lists.
 * @param {number[][]} lists
 */
function songFlags(lists) {
  const flags = new Uint8Array(library.count);
  for (const songs of lists) for (const song of songs) flags[song] = 1;
  return flags;
}

/**
 * The values of a tag that may have several.
 * @param {string} text
 */
function valuesOf(text) {
  return text.split("; ").filter(Boolean);
}

/**
 * A file's name for reading.
 * @param {string} file
 */
function readablePath(file) {
  if (!file.includes("%")) return file;
  return file.replace(/%(..)/g, (_, hex) => (hex === "25" ? "%" : `\\x${hex}`));
}

/**
 * Where a file may be: where it was analysed, or in the same place relative to this page, if the
 * two were moved together.
 * @param {string} file
 */
function fileAddresses(file) {
  const encode = (/** @type {string[]} */ parts) =>
    parts.map((part) => encodeURIComponent(part).replace(/%25/g, "%")).join("/");
  const to = file.split("/");
  const from = library.folder.split("/");
  let shared = 0;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  const up = "../".repeat(from.length - shared);
  const relative = new URL(`./${up}${encode(to.slice(shared))}`, location.href);
  return [...new Set([new URL(`file://${encode(to)}`).href, relative.href])];
}
