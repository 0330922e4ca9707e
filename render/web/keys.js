// Keys from a song's chroma, for any number of slices: a port of engine/tonal/finders.cpp.

/**
 * @typedef {object} KeyModel Keys 0 to 11 are C to B major, and 12 to 23 minor.
 * @property {string[]} names
 * @property {string[]} camelot
 * @property {string[]} colors
 * @property {number[][]} weights of each pitch class in each key's profile, of mean 0 and length 1
 */

/**
 * The sum of the rows, each by its overlap with the slice.
 * @param {Uint8Array} rows @param {number} slice @param {number} slices
 */
function sliceChroma(rows, slice, slices) {
  const count = rows.length / 12;
  const [from, to] = [(slice * count) / slices, ((slice + 1) * count) / slices];
  /** @type {number[]} */
  const chroma = new Array(12).fill(0);
  for (let row = Math.floor(from); row < to; row++) {
    const share = Math.min(to, row + 1) - Math.max(from, row);
    for (let pitch = 0; pitch < 12; pitch++) chroma[pitch] += share * rows[12 * row + pitch];
  }
  return chroma;
}

/**
 * The key of the best correlation, or -1 if it is faint, flat or like none.
 * @param {number[]} chroma @param {number} leastSum
 */
function findKey(chroma, leastSum) {
  const sum = chroma.reduce((a, b) => a + b);
  const length = Math.hypot(...chroma.map((value) => value - sum / 12));
  if (sum <= leastSum || length / Math.sqrt(12) < (0.15 * sum) / 12) return -1;
  const scores = library.keys.names.map((_, key) =>
    chroma.reduce((dot, value, pitch) => dot + value * library.keys.weights[pitch][key], 0) / length);
  const best = Math.max(...scores);
  return best < 0.45 ? -1 : scores.indexOf(best);
}

/** @param {Uint8Array} rows @param {number} slices */
function keysOfChroma(rows, slices) {
  const leastSum = (0.05 * rows.reduce((a, b) => a + b, 0)) / slices;
  return Array.from({ length: slices }, (_, slice) => findKey(sliceChroma(rows, slice, slices), leastSum));
}

/**
 * The library's own sequence where it has one.
 * @param {SongDetails} details @param {number} slices
 */
function keySequence(details, slices) {
  const stored = details.key_sequence;
  if (slices === stored.length) return stored;
  // Noise and drones have no key at any scale.
  if (stored.every((key) => key < 0)) return new Array(slices).fill(-1);
  return keysOfChroma(decodeBytes(details.chroma), slices);
}
