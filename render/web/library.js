// The songs, as render/explorer/page.cpp writes them, and their details, loaded on demand.

/** @param {string} base64 */
function decodeBytes(base64) {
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
    /** @type {string[]} */ artist: data.artist,
    /** @type {string[]} */ album: data.album,
    /** @type {string[]} */ label: data.label,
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
    key: new Int8Array(decodeBytes(data.key).buffer),
    umap: floats("umap"),
    mds: floats("mds"),
    glyph: floats("glyph"),
    order: new Int32Array(decodeBytes(data.order).buffer),
    /** @type {KeyModel} */ keys: data.keys,
    /** @type {Palette} */ palette: data.palette,
  };
}

const library = readLibrary();
const detailsStamp = (library.sample || library).stamp;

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

/** @param {number} song */
function creditOf(song) {
  return [library.artist[song], library.album[song]].filter(Boolean).join(" · ");
}

/** @param {number} song */
function factsOf(song) {
  return [
    library.tempo[song] > 0 ? `${Math.round(library.tempo[song])} BPM` : "",
    library.keys.names[library.key[song]] || "",
    clockText(library.duration[song]),
  ].filter(Boolean);
}

/**
 * A file's name for reading.
 * @param {string} file
 */
function readablePath(file) {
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

/**
 * @typedef {object} SongDetails
 * @property {number[]} neighbors
 * @property {number} sound_start seconds before the span that the matrix and the keys cover
 * @property {number} sound_duration
 * @property {string} ssm the upper triangle by rows, one base64 digit a cell
 * @property {string} beat_spectrum base64, a byte a lag
 * @property {number} lag_seconds
 * @property {string} chroma base64, twelve bytes a slice
 * @property {number[]} key_sequence
 * @property {string} beats base64, a float of seconds a beat
 * @property {string} positions base64, a byte a beat: its place in the bar from 1, or 0
 * @property {{start: number, end: number, label: string}[]} sections none in an older library
 */

/**
 * The side files used last, by number.
 * @type {Map<number, SongDetails[]>}
 */
const detailFiles = new Map();

/**
 * Side files call this.
 * @param {string} stamp @param {number} file @param {SongDetails[]} songs
 */
function receiveDetails(stamp, file, songs) {
  if (stamp !== detailsStamp) return;
  if (detailFiles.size >= 16) detailFiles.delete(detailFiles.keys().next().value);
  detailFiles.set(file, songs);
}

/** @param {number} song */
async function loadDetails(song) {
  const file = Math.floor(song / library.songsPerFile);
  if (!detailFiles.has(file)) await loadScript(`explorer/songs-${file}.js?${detailsStamp}`);
  const songs = detailFiles.get(file);
  if (!songs) throw new Error("The library has changed. Reload the page.");
  return songs[song % library.songsPerFile];
}
