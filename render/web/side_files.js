// What is loaded on demand: a song's details and cover, and all songs' scores for a model's tag.

const detailsStamp = (library.sample || library).stamp;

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
 * @property {string} cover its address from the page on disk, or empty
 * @property {number} tagged_tempo what the file's tags state, or 0
 * @property {string} tagged_key likewise, or empty
 * @property {string} tag_scores base64, a byte for each of the model's tags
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

/**
 * @template Content
 * @param {Map<number, Content>} received @param {string} kind @param {number} file
 */
async function loadSideFile(received, kind, file) {
  if (!received.has(file)) await loadScript(`explorer/${kind}-${file}.js?${detailsStamp}`);
  const content = received.get(file);
  if (!content) throw new Error("The library has changed. Reload the page.");
  return content;
}

/** @param {number} song */
async function loadDetails(song) {
  const songs = await loadSideFile(detailFiles, "songs", Math.floor(song / library.songsPerFile));
  return songs[song % library.songsPerFile];
}

/**
 * Empty for a song that is known to have none.
 * @param {number} song
 */
async function coverAddress(song) {
  if (library.served) return `api/songs/${idOf(song)}/cover?library=${library.stamp}`;
  return (await loadDetails(song)).cover;
}

/** A model's score of 1, as the side files store it. */
const fullScore = 200;

/** @type {Map<number, Uint8Array>} */
const tagFiles = new Map();

/**
 * Side files call this.
 * @param {string} stamp @param {number} tag @param {string} scores base64, a byte a song
 */
function receiveTagScores(stamp, tag, scores) {
  if (stamp === detailsStamp) tagFiles.set(tag, decodeBytes(scores));
}

/** @param {number} tag */
function loadTagScores(tag) {
  return loadSideFile(tagFiles, "tags", tag);
}
