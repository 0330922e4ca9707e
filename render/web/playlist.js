// The changes that can be made to the playlist.

/**
 * In one-dimensional UMAP order, where each song sounds like the next (Musicon, section 4.3).
 * @param {number[]} songs
 */
function sortedBySound(songs) {
  const wanted = songFlags([songs]);
  return Array.from(library.order.filter((song) => wanted[song]));
}

/**
 * They go to its end, sorted by sound.
 * @param {number[]} songs
 */
function addToPlaylist(songs) {
  const present = songFlags([state.playlist]);
  const absent = songs.filter((song) => !present[song]);
  // Of many songs, one copy of each recording is taken, and the best if it is among them.
  const recordings = new Set(songs.length > 1 ? state.playlist.map(recordingOf) : []);
  const lesser = absent.filter((song) => library.copies.has(song));
  const added = absent.filter((song) => !library.copies.has(song)).concat(lesser).filter((song) =>
    !recordings.has(recordingOf(song)) && recordings.add(recordingOf(song)));
  if (!added.length) return toast(songs.length ? "Already in the playlist" : "No songs there");
  const left = absent.length - added.length;
  const note = left ? `, without ${counted(left, "duplicate")}` : "";
  toast(`Added ${counted(added.length, "song")} to the playlist${note}`);
  change("playlist", state.playlist.concat(sortedBySound(added)));
}

/** @param {number} song */
function removeFromPlaylist(song) {
  change("playlist", state.playlist.filter((other) => other !== song));
}

/** @param {number[]} songs @param {number} from @param {number} to */
function withSongMoved(songs, from, to) {
  const moved = songs.slice();
  moved.splice(to, 0, ...moved.splice(from, 1));
  return moved;
}
