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
   * Each song at most once.
   * @type {number[]}
   */
  playlist: [],
  /**
   * The songs that the text search found, or null without a search.
   * @type {number[] | null}
   */
  matches: null,
  /**
   * The groups of songs that are chosen in the legend. With none, every song counts.
   * @type {SongGroup[]}
   */
  chosenGroups: [],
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
