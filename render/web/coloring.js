// The ways to colour the map: each sorts the songs into groups.

/**
 * @typedef {object} SongGroup
 * @property {string} text
 * @property {Color} color
 * @property {number[]} songs
 *
 * @typedef {object} Coloring
 * @property {SongGroup[]} groups a song may be in several, and has the colour of the first
 * @property {Uint8Array} [unsure] 1 for the songs whose value is a guess
 *
 * @typedef {object} SongColors
 * @property {Uint8Array} bytes three a song
 * @property {Uint8Array} [hollow] 1 for the songs that are drawn so
 */

const unknownColor = [0.8, 0.79, 0.77];
const rareColor = [0.56, 0.56, 0.58];
const mostNamedGroups = 40;

/**
 * @param {{text: string, color: Color}[]} kinds @param {string} unknown the name of the other songs
 * @param {(song: number) => number} kindOf or -1
 * @returns {SongGroup[]}
 */
function groupsByKind(kinds, unknown, kindOf) {
  const groups = [...kinds, { text: unknown, color: unknownColor }]
    .map((kind) => ({ ...kind, songs: /** @type {number[]} */ ([]) }));
  for (let song = 0; song < library.count; song++) {
    const kind = kindOf(song);
    groups[kind < 0 ? kinds.length : kind].songs.push(song);
  }
  return groups;
}

/**
 * From light to dark. The ends of the ramp are left out, as too near the paper and black.
 * @param {string[]} texts
 */
function onRamp(texts) {
  return texts.map((text, i) =>
    ({ text, color: rampColor(library.palette.heat, 0.85 - (0.72 * i) / Math.max(texts.length - 1, 1)) }));
}

/**
 * The commonest values first. Spellings that differ only in case or accents are one value.
 * @param {string[]} column @param {string} unknown @param {(text: string) => string[]} split
 * @param {Map<string, string>} [fixed] the colours of some values
 * @returns {Coloring}
 */
function textColoring(column, unknown, split, fixed = new Map()) {
  /** @type {Map<string, {text: string, songs: number[]}>} */
  const values = new Map();
  /** @type {Map<string, number[][]>} */
  const listsOfText = new Map();
  const listOf = (/** @type {string} */ text) => {
    const value = values.get(foldText(text)) || { text, songs: [] };
    values.set(foldText(text), value);
    return value.songs;
  };
  /** @type {number[]} */
  const without = [];
  column.forEach((text, song) => {
    let lists = listsOfText.get(text);
    if (!lists) listsOfText.set(text, (lists = [...new Set(split(text).map(listOf))]));
    for (const songs of lists.length ? lists : [without]) songs.push(song);
  });
  const ranked = [...values.values()].sort((a, b) => b.songs.length - a.songs.length || (a.text < b.text ? -1 : 1));
  const taken = new Set(fixed.values());
  const spare = library.palette.labels.filter((color) => !taken.has(color));
  const named = ranked.slice(0, mostNamedGroups).map((value) =>
    ({ ...value, color: parseColor(fixed.get(value.text) || spare.shift() || mutedColor) }));
  const rare = ranked.slice(mostNamedGroups);
  const rareSongs = [...new Set(rare.flatMap(({ songs }) => songs))];
  return {
    groups: [
      ...named,
      { text: counted(rare.length, "other"), color: rareColor, songs: rareSongs },
      { text: unknown, color: unknownColor, songs: without },
    ],
  };
}

/**
 * A label that has prototypes keeps their colour.
 * @param {string[]} labels
 */
function labelColoring(labels) {
  const fixed = new Map(state.prototypes.prototypes.map(({ label, color }) => [label, color]));
  return textColoring(labels, "No label", (label) => (label ? [label] : []), fixed);
}

/**
 * In the shortest round spans of which a dozen hold all songs.
 * @returns {Coloring}
 */
function yearColoring() {
  const years = [...new Set(library.year)].filter((year) => year > 0).sort((a, b) => a - b);
  const startsOf = (/** @type {number} */ span) => [...new Set(years.map((year) => year - (year % span)))];
  const span = [1, 5, 10, 50, 100].find((length) => startsOf(length).length <= 12) || 1000;
  const starts = startsOf(span);
  const kinds = onRamp(starts.map((start) => (span > 1 ? `${start}–${start + span - 1}` : String(start))));
  return {
    groups: groupsByKind(kinds, "No year", (song) => {
      const year = library.year[song];
      return year > 0 ? starts.indexOf(year - (year % span)) : -1;
    }),
  };
}

/** @returns {Coloring} */
function tempoColoring() {
  const [least, step, bands] = [70, 15, 8];
  const kinds = onRamp(Array.from({ length: bands }, (_, band) => {
    const from = least + (band - 1) * step;
    if (band === 0) return `Under ${least} BPM`;
    return band === bands - 1 ? `${from} BPM or more` : `${from}–${from + step - 1} BPM`;
  }));
  const bandOf = (/** @type {number} */ tempo) =>
    (tempo > 0 ? clamp(Math.floor((Math.round(tempo) - least) / step) + 1, 0, bands - 1) : -1);
  return {
    groups: groupsByKind(kinds, "No beat", (song) => bandOf(library.tempo[song])),
    unsure: library.unsureTempo.map((unsure, song) => (library.tempo[song] > 0 ? unsure : 0)),
  };
}

/**
 * Round the Camelot wheel: by fifths, each minor key beside its relative major.
 * @returns {Coloring}
 */
function keyColoring() {
  const { names, camelot, colors } = library.keys;
  const keys = Array.from({ length: 24 }, (_, i) => camelot.indexOf(`${(i >> 1) + 1}${"AB"[i % 2]}`));
  const kinds = keys.map((key) => ({ text: `${names[key]} · ${camelot[key]}`, color: parseColor(colors[key]) }));
  return {
    groups: groupsByKind(kinds, "No key", (song) => keys.indexOf(library.key[song])),
    unsure: library.unsureKey.map((unsure, song) => (library.key[song] >= 0 ? unsure : 0)),
  };
}

/**
 * In round bands up to the highest score, since a rare tag scores low everywhere.
 * @param {Uint8Array} scores @returns {Coloring}
 */
function scoreColoring(scores) {
  const percentOf = (/** @type {number} */ score) => Math.min((100 * score) / fullScore, 99);
  const highest = percentOf(scores.reduce((a, b) => Math.max(a, b), 0));
  const step = [1, 2, 5, 10].find((width) => highest < 7 * width) || 20;
  const bands = Math.floor(highest / step) + 1;
  const kinds = onRamp(Array.from({ length: bands }, (_, band) => `${band * step}–${(band + 1) * step}%`));
  kinds[0].color = unknownColor;
  return { groups: groupsByKind(kinds, "", (song) => Math.floor(percentOf(scores[song]) / step)).reverse() };
}

/**
 * Null for the glyphs' own colours.
 * @param {string} mode @returns {Promise<Coloring | null>}
 */
async function makeColoring(mode) {
  if (mode === "genre") return textColoring(library.genre, "No genre", valuesOf);
  if (mode === "artist") return textColoring(library.artist, "No artist", valuesOf);
  if (mode === "year") return yearColoring();
  if (mode === "label") return labelColoring(songLabels);
  if (mode === "suggested") {
    const route = library.sample ? `suggestions?sample=${library.sample.stamp}` : "suggestions";
    return labelColoring((await requestJson("GET", route)).labels);
  }
  if (mode.startsWith("tag-")) return scoreColoring(await loadTagScores(Number(mode.slice("tag-".length))));
  if (mode === "tempo") return tempoColoring();
  return mode === "key" ? keyColoring() : null;
}

/**
 * A song of several groups has the colour of a chosen one.
 * @param {Coloring} coloring @param {SongGroup[]} chosen @returns {SongColors}
 */
function songColors({ groups, unsure }, chosen) {
  const bytes = new Uint8Array(3 * library.count);
  for (const group of [...chosen, ...groups].reverse()) {
    const [red, green, blue] = colorBytes(group.color);
    for (const song of group.songs) {
      bytes[3 * song] = red;
      bytes[3 * song + 1] = green;
      bytes[3 * song + 2] = blue;
    }
  }
  return { bytes, hollow: unsure };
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
