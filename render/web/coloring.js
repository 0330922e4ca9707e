// The map's colours, and their legend.

/**
 * @typedef {object} Coloring
 * @property {Uint8Array} colors three bytes a song
 * @property {{text: string, color: Color}[]} legend
 */

const unknownColor = [0.78, 0.77, 0.75];
const mostLegendEntries = 40;

/** @param {Color[]} choices @param {(song: number) => number} choose or -1 for unknown */
function colorsByChoice(choices, choose) {
  const bytes = [unknownColor, ...choices].map(colorBytes);
  const colors = new Uint8Array(3 * library.count);
  for (let song = 0; song < library.count; song++) colors.set(bytes[choose(song) + 1], 3 * song);
  return colors;
}

/**
 * A label that has prototypes keeps their colour.
 * @param {string[]} labels @returns {Coloring}
 */
function labelColoring(labels) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const label of labels) if (label) counts.set(label, (counts.get(label) || 0) + 1);
  const names = [...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)).map(([name]) => name);
  const chosen = new Map(state.prototypes.prototypes.map(({ label, color }) => [label, color]));
  const taken = new Set(chosen.values());
  const spare = library.palette.labels.filter((color) => !taken.has(color));
  let used = 0;
  const choices = names.map((name) => parseColor(chosen.get(name) || spare[used++ % spare.length] || mutedColor));
  const places = new Map(names.map((name, index) => [name, index + 1]));
  const legend = names.slice(0, mostLegendEntries).map((text, index) => ({ text, color: choices[index] }));
  if (labels.includes("")) legend.push({ text: "No label", color: unknownColor });
  return { colors: colorsByChoice(choices, (song) => (places.get(labels[song]) || 0) - 1), legend };
}

/**
 * On a logarithmic scale, as tempo is heard.
 * @returns {Coloring}
 */
function tempoColoring() {
  const level = (/** @type {number} */ tempo) => Math.round(63 * clamp(Math.log(tempo / 60) / Math.log(3), 0, 1));
  // The ends of the ramp are too near black and the paper.
  const choices = Array.from({ length: 64 }, (_, i) => rampColor(library.palette.heat, 0.12 + (0.75 * i) / 63));
  const legend = [60, 80, 100, 120, 150, 180].map((tempo) => ({ text: `${tempo} BPM`, color: choices[level(tempo)] }));
  if (library.tempo.includes(0)) legend.push({ text: "No beat", color: unknownColor });
  const colors = colorsByChoice(choices, (song) => (library.tempo[song] > 0 ? level(library.tempo[song]) : -1));
  return { colors, legend };
}

/**
 * The legend goes by fifths, each major key beside its relative minor.
 * @returns {Coloring}
 */
function keyColoring() {
  const choices = library.keys.colors.map(parseColor);
  const keys = Array.from({ length: 12 }, (_, i) => [(7 * i) % 12, 12 + ((7 * i + 9) % 12)]).flat();
  const legend = keys.map((key) => ({ text: library.keys.names[key], color: choices[key] }));
  if (library.key.includes(-1)) legend.push({ text: "No key", color: unknownColor });
  return { colors: colorsByChoice(choices, (song) => library.key[song]), legend };
}

/**
 * Null for the glyphs' own colours.
 * @param {string} mode @returns {Promise<Coloring | null>}
 */
async function makeColoring(mode) {
  if (mode === "label") return labelColoring(songLabels);
  if (mode === "suggested") {
    const route = library.sample ? `suggestions?sample=${library.sample.stamp}` : "suggestions";
    return labelColoring((await requestJson("GET", route)).labels);
  }
  if (mode === "tempo") return tempoColoring();
  return mode === "key" ? keyColoring() : null;
}

/** @param {Coloring["legend"]} entries @param {boolean} twoColumns */
function showLegend(entries, twoColumns) {
  const legend = byId("legend");
  legend.hidden = !entries.length;
  legend.classList.toggle("columns", twoColumns);
  legend.replaceChildren(...entries.map(({ text, color }) =>
    element("div", "", swatch(color), element("span", "", text))));
}

const dotColors = new Uint8Array(3 * library.count);
/**
 * The preview of colours of five bits a part, made when first needed.
 * @type {number[][]}
 */
const previewedColors = new Array(1 << 15);

/**
 * Each song's outer glyph colour.
 * @param {number[]} songs @param {ParameterRange} range
 */
function glyphDotColors(songs, range) {
  const { contrast, deuteranomaly } = state;
  for (const song of songs) {
    const at = 3 * song;
    for (let i = 0; i < 3; i++) {
      dotColors[at + i] = 255 * contrasted(library.glyph[8 * song + i], i, range, contrast) + 0.5;
    }
    // A dot has no outline, so the palest would vanish on the paper.
    const luma = 0.299 * dotColors[at] + 0.587 * dotColors[at + 1] + 0.114 * dotColors[at + 2];
    if (luma > 200) for (let i = 0; i < 3; i++) dotColors[at + i] *= 200 / luma;
    if (!deuteranomaly) continue;
    const coarse = ((dotColors[at] >> 3) << 10) | ((dotColors[at + 1] >> 3) << 5) | (dotColors[at + 2] >> 3);
    if (!previewedColors[coarse]) {
      previewedColors[coarse] = colorBytes([10, 5, 0].map((shift) => ((coarse >> shift) & 31) / 31));
    }
    for (let i = 0; i < 3; i++) dotColors[at + i] = previewedColors[coarse][i];
  }
  return dotColors;
}
