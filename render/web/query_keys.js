// The spellings of keys, as engine/tonal/key.cpp has them. 0 to 11 are C to B major, 12 to 23 minor.

const tonicNames = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/**
 * "F# minor", "F#m" and "11A".
 * @param {number} key
 */
function keySpellings(key) {
  const [tonic, minor] = [key % 12, key >= 12];
  return [
    tonicNames[tonic] + (minor ? " minor" : " major"),
    tonicNames[tonic] + (minor ? "m" : ""),
    `${((7 * tonic + (minor ? 4 : 7)) % 12) + 1}${minor ? "A" : "B"}`,
  ];
}

function usualKeySpellings() {
  return Array.from({ length: 24 }, (_, key) => keySpellings(key)).flat().concat("major", "minor");
}

/**
 * One key, all twelve for "major" or "minor", -1 for "none", and none for a text that is no key.
 * @param {string} written
 * @returns {number[]}
 */
function keysNamed(written) {
  const text = written.trim();
  const lower = text.toLowerCase();
  const key = (/** @type {number} */ tonic, /** @type {boolean} */ minor) =>
    [(((tonic % 12) + 12) % 12) + (minor ? 12 : 0)];
  if (lower === "major" || lower === "minor") return tonicNames.flatMap((_, tonic) => key(tonic, lower === "minor"));
  if (["unknown", "none", "x", "-", "?", "n/a", "na", "nan"].includes(lower)) return [-1];

  const clock = /^0*(1[0-2]|[1-9])([abdm])$/.exec(lower);
  if (clock) {
    const minor = "am".includes(clock[2]);
    return key(7 * (Number(clock[1]) - ("ab".includes(clock[2]) ? 8 : 1)) + (minor ? 9 : 0), minor);
  }

  const parts = /^([a-h])(s(?!harp))?((?:[ \t_:\u00a0-]|#|♯|sharp|is|b|♭|flat|es|♮|natural)*)(.*?)\.?$/.exec(lower);
  if (!parts) return [];
  const [, letter, germanFlat, signs, mode] = parts;
  const german = /(dur|moll)$/.test(lower);
  if (germanFlat && !(german && "ae".includes(letter))) return [];
  const shift = (signs.match(/#|♯|sharp|is/g) || []).length - (signs.match(/b|♭|flat|es/g) || []).length;
  const tonic = "c.d.ef.g.a.b".indexOf(letter === "h" ? "b" : letter) - (germanFlat ? 1 : 0) +
    (german && letter === "b" && !shift ? -1 : shift);
  if (!mode) return key(tonic, text[0] === lower[0]);
  if (mode === "m") return key(tonic, !text.endsWith("M"));
  if (["major", "maj", "ma", "dur", "ionian"].includes(mode)) return key(tonic, false);
  return ["minor", "min", "mi", "moll", "aeolian"].includes(mode) ? key(tonic, true) : [];
}
