// Keeps the playlist in the browser's storage: one for each library's folder, shared by its tabs.

/**
 * Stands for a song by its file and its start there, since its number changes as the library grows.
 * It is a hash of 53 bits, because the paths of a long playlist would not fit the storage.
 * @param {number} song
 */
function lastingName(song) {
  const text = `${library.file[song]}\n${library.start[song].toFixed(1)}`;
  let [low, high] = [0x811c9dc5, 0x41c6ce57];
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    low = Math.imul(low ^ code, 0x9e3779b1);
    high = Math.imul(high ^ code, 0x5f356495);
    low ^= low >>> 15;
    high ^= high >>> 13;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

class PlaylistStore {
  constructor() {
    this.key = `sonatlas playlist ${library.folder}`;
    /** Each song's lasting name, or 0 until it is needed. */
    this.names = new Float64Array(library.count);
    /**
     * The playlist as it was read, which need not be written again.
     * @type {number[] | null}
     */
    this.restored = null;
    on(["playlist"], () => state.playlist === this.restored || this.save());
    addEventListener("storage", ({ key }) => key === this.key && this.restore());
  }

  /** @param {number} song */
  nameOf(song) {
    return this.names[song] || (this.names[song] = lastingName(song));
  }

  /** @returns {unknown[]} */
  read() {
    try {
      const names = JSON.parse(localStorage.getItem(this.key) || "[]");
      return Array.isArray(names) ? names : [];
    } catch (error) {
      return [];
    }
  }

  restore() {
    const places = new Map([...new Set(this.read())].map((name, place) => [name, place]));
    /** @type {number[]} */
    const songs = new Array(places.size).fill(-1);
    for (let song = 0; places.size && song < library.count; song++) {
      const place = places.get(this.nameOf(song));
      if (place !== undefined) songs[place] = song;
    }
    this.restored = songs.filter((song) => song >= 0);
    const lost = songs.length - this.restored.length;
    if (lost) toast(`The playlist had ${counted(lost, "song")} that this page does not have`);
    change("playlist", this.restored);
  }

  save() {
    this.restored = null;
    let kept = true;
    try {
      localStorage.setItem(this.key, JSON.stringify(state.playlist.map((song) => this.nameOf(song))));
    } catch (error) {
      kept = false;
    }
    byId("playlist-unkept").hidden = kept;
  }
}

const playlistStore = new PlaylistStore();
