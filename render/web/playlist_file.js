// The playlist as an M3U8 file.

/** @param {number[]} songs */
function playlistFile(songs) {
  const parts = ["#EXTM3U\n"];
  for (const song of songs) {
    const [file, start, duration] = [library.file[song], library.start[song], library.duration[song]];
    const name = [library.artist[song], library.title[song]].filter(Boolean).join(" - ");
    parts.push(`#EXTINF:${Math.round(duration)},${name.replace(/[\r\n]+/g, " ")}\n`);
    if (library.tracks.has(song)) {
      parts.push(`#EXTVLCOPT:start-time=${start.toFixed(3)}\n`);
      parts.push(`#EXTVLCOPT:stop-time=${(start + duration).toFixed(3)}\n`);
    }
    // A line of UTF-8 cannot hold every name, and VLC would cut one at "#" or "?". An address can.
    if (/[\r\n#?]|\s$|%(?!25)|%25[\da-f]{2}/i.test(file)) parts.push(`${fileAddresses(file)[0]}\n`);
    else parts.push(`${readablePath(file)}\n`);
  }
  return new Blob([parts.join("")], { type: "audio/x-mpegurl" });
}
