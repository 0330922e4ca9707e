// What the song panel says in words: the names, the measured facts and the tags.

/**
 * A button that searches for the songs that share a fact.
 * @param {Fact} fact @param {string} query
 */
function searchChip(fact, query) {
  const chip = factElement("button", "chip", fact);
  chip.title = [fact.doubt, `Search for ${query}`].filter(Boolean).join(". ");
  chip.onclick = () => search.ask(query);
  return chip;
}

/** @param {string} field @param {string} value */
function valueChip(field, value) {
  const written = /[\s"“”]/.test(value) ? `"${value.replace(/["“”]/g, "\"\"")}"` : value;
  return searchChip({ text: value }, `${field}:=${written}`);
}

class SongSummary {
  constructor() {
    this.cover = new Cover(byId("song-art"));
  }

  /** @param {number} song */
  show(song) {
    byId("song-title").textContent = library.title[song];
    byId("song-artist").textContent = library.artist[song];
    byId("song-album").textContent = dotted([library.album[song], yearText(song)]);
    byId("song-path").textContent = readablePath(library.file[song]);
    drawGlyph(freshContext(canvasById("song-glyph"), 112, 112), makeGlyph(parametersOf(song)), 56, 56, 48);
    const tempo = Math.round(library.tempo[song]);
    byId("song-facts").replaceChildren(...[
      searchChip(tempoFact(song), `tempo:${tempo - 3}..${tempo + 3}`),
      searchChip(keyFact(song, true), `key:${library.keys.camelot[library.key[song]]}`),
      ...valuesOf(library.genre[song]).map((genre) => valueChip("genre", genre)),
      valueChip("label", songLabels[song]),
    ].filter((chip) => chip.textContent));
    const tags = valuesOf(library.tag[song]);
    byId("song-tags").hidden = !tags.length;
    byId("song-tag-list").replaceChildren(...tags.map((tag) => valueChip("tag", tag)));
    byId("song-length").textContent = clockText(library.duration[song]);
    byId("song-tagged").textContent = "";
  }

  /** @param {number} song @param {SongDetails} details */
  showDetails(song, details) {
    const tempo = details.tagged_tempo > 0 ? `${Number(details.tagged_tempo.toFixed(1))} BPM` : "";
    const tagged = dotted([tempo, details.tagged_key]);
    byId("song-tagged").textContent = tagged && `Tagged ${tagged}`;

    const scores = decodeBytes(details.tag_scores);
    for (const chip of byId("song-tag-list").getElementsByTagName("button")) {
      const percent = Math.floor((100 * scores[library.tagNames.indexOf(chip.textContent || "")]) / fullScore);
      if (percent >= 0) chip.dataset.score = `${percent}%`;
    }

    const rows = [
      ["Album artist", library.albumArtist[song]],
      ["Track", library.track[song]],
      ["Beats a bar", library.beatsPerBar[song]],
    ].filter(([, value]) => value);
    byId("song-more").replaceChildren(...rows.flatMap(([name, value]) =>
      [element("dt", "", String(name)), element("dd", "", String(value))]));
  }
}
