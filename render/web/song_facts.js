// How a song is described in a few words, wherever it is shown.

/**
 * @typedef {object} Fact
 * @property {string} text ends in a question mark where it is a guess
 * @property {string} [doubt] says so in words
 */

/** @param {string[]} parts of which the empty are left out */
function dotted(parts) {
  return parts.filter(Boolean).join(" · ");
}

/** @param {number} song */
function creditOf(song) {
  return dotted([library.artist[song], library.album[song]]);
}

/** @param {number} song */
function yearText(song) {
  return library.year[song] > 0 ? String(library.year[song]) : "";
}

/** @param {string} text @param {string} what @param {number} unsure @returns {Fact} */
function measuredFact(text, what, unsure) {
  if (!text || !unsure) return { text };
  return { text: `${text}?`, doubt: `Uncertain: the ${what} was found with low confidence` };
}

/** @param {number} song */
function tempoFact(song) {
  const tempo = library.tempo[song];
  return measuredFact(tempo > 0 ? `${Math.round(tempo)} BPM` : "", "tempo", library.unsureTempo[song]);
}

/** @param {number} song */
function keyFact(song, withCamelot = false) {
  const key = library.key[song];
  const text = key < 0 ? "" : dotted([library.keys.names[key], withCamelot ? library.keys.camelot[key] : ""]);
  return measuredFact(text, "key", library.unsureKey[song]);
}

/** @param {number} song @returns {Fact[]} */
function factsOf(song) {
  return [tempoFact(song), keyFact(song), { text: clockText(library.duration[song]) }];
}

/** @param {"span" | "button"} tag @param {string} className @param {Fact} fact */
function factElement(tag, className, { text, doubt }) {
  const made = element(tag, className, text);
  if (doubt) {
    made.classList.add("unsure");
    made.title = doubt;
  }
  return made;
}

/**
 * The tempo, key and length, as columns of a list.
 * @param {number} song
 */
function factCells(song) {
  return factsOf(song).map((fact, i) => factElement("span", ["tempo", "key", "length"][i], fact));
}
