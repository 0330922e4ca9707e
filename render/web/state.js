// What the views share, and how they hear of its changes.

/**
 * @typedef {object} Prototype
 * @property {number} id
 * @property {string} title
 * @property {string} artist
 * @property {string} label
 * @property {string} color
 * @property {number} song its number on the page, or -1 for a clip from elsewhere
 * @property {string} file
 * @property {number} start
 * @property {number} duration
 * @property {number} x
 * @property {number} y
 *
 * @typedef {object} PrototypeSet
 * @property {number} revision
 * @property {Prototype[]} prototypes
 * @property {string} spare_color for a new label
 * @property {number[][]} [frames] x and y of each prototype, as the springs relaxed
 * @property {string} [problem] why the prototypes could not be read
 */

const state = {
  view: "map",
  /** The song in the panel, or -1. */
  selected: -1,
  /** From 0 to 1. */
  contrast: 0,
  deuteranomaly: false,
  /**
   * Songs in one-dimensional UMAP order.
   * @type {number[]}
   */
  playlist: [],
  /**
   * The songs that the text search found, or null without a search.
   * @type {number[] | null}
   */
  matches: null,
  /** @type {PrototypeSet} */
  prototypes: { revision: -1, prototypes: [], spare_color: "#c8502b" },
};

/** @typedef {keyof typeof state | "playback" | "time"} Topic */

/** @type {Map<Topic, (() => void)[]>} */
const listeners = new Map();

/** @param {Topic[]} topics @param {() => void} listener */
function on(topics, listener) {
  for (const topic of topics) listeners.set(topic, [...(listeners.get(topic) || []), listener]);
}

/**
 * Runs before the other listeners.
 * @param {Topic} topic @param {() => void} listener
 */
function onFirst(topic, listener) {
  listeners.set(topic, [listener, ...(listeners.get(topic) || [])]);
}

/** @param {Topic} topic */
function announce(topic) {
  for (const listener of listeners.get(topic) || []) listener();
}

/**
 * @template {keyof typeof state} Key
 * @param {Key} key @param {(typeof state)[Key]} value
 */
function change(key, value) {
  state[key] = value;
  announce(key);
}

/** @param {number[]} songs */
function addToPlaylist(songs) {
  const wanted = new Uint8Array(library.count);
  for (const song of state.playlist) wanted[song] = 1;
  // Of many songs, one copy of each recording is taken, and the best if it is among them.
  const recordings = new Set(songs.length > 1 ? state.playlist.map(recordingOf) : []);
  const lesser = songs.filter((song) => library.copies.has(song));
  for (const song of songs.filter((song) => !library.copies.has(song)).concat(lesser)) {
    if (!recordings.has(recordingOf(song))) wanted[song] = 1;
    recordings.add(recordingOf(song));
  }
  const before = state.playlist.length;
  change("playlist", Array.from(library.order.filter((song) => wanted[song])));
  const added = state.playlist.length - before;
  const left = songs.filter((song) => !wanted[song]).length;
  const note = left ? `, without ${counted(left, "duplicate")}` : "";
  if (added) toast(`Added ${counted(added, "song")} to the playlist${note}`);
  else toast(songs.length ? "Already in the playlist" : "No songs there");
}

/** @param {number} song */
function prototypeOf(song) {
  return state.prototypes.prototypes.find((prototype) => prototype.song === song);
}

/** The library's labels, with the prototypes' own in their place. */
let songLabels = library.label;

on(["prototypes"], () => {
  songLabels = library.label.slice();
  for (const { song, label } of state.prototypes.prototypes) {
    if (song >= 0) songLabels[song] = label;
  }
});
