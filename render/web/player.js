// Plays songs and clips, and the bar that controls it.

/**
 * @typedef {object} Track
 * @property {number} song its number on the page, or -1 for a clip from elsewhere
 * @property {string} title
 * @property {string} artist
 * @property {number} duration
 * @property {boolean} partial whether its file goes on after it
 * @property {{address: string, start: number}[]} sources to try in turn
 */

/** @param {string} route @param {string} file @param {number} start */
function audioSources(route, file, start) {
  if (!library.served) return fileAddresses(file).map((address) => ({ address, start }));
  const address = `api/${route}/audio?library=${library.stamp}`;
  return [{ address, start }, { address: `${address}&format=wav`, start: 0 }];
}

class Player {
  constructor() {
    this.audio = /** @type {HTMLAudioElement} */ (byId("audio"));
    /** @type {Track | null} */
    this.track = null;
    this.source = 0;
    /**
     * Where to begin, until the file has loaded.
     * @type {number | null}
     */
    this.pendingSeconds = null;
    /**
     * The songs that previous and next step through.
     * @type {number[]}
     */
    this.queue = [];
    this.tick = oncePerFrame(() => {
      announce("time");
      if (this.playing) this.tick();
    });
    this.cover = new Cover(byId("player-cover"));
    this.followAudio();
    this.connectControls();
  }

  get song() {
    return this.track ? this.track.song : -1;
  }

  get playing() {
    return this.track !== null && !this.audio.paused;
  }

  get seconds() {
    if (!this.track) return 0;
    if (this.pendingSeconds !== null) return this.pendingSeconds;
    const { sources, duration } = this.track;
    return clamp(this.audio.currentTime - sources[this.source].start, 0, duration);
  }

  /** @param {number} song @param {number[]} [queue] */
  play(song, queue, seconds = 0) {
    if (queue || song !== this.song) this.queue = queue || [song];
    if (song === this.song) {
      this.seek(seconds);
      this.resume();
      return;
    }
    this.start({
      song,
      title: library.title[song],
      artist: library.artist[song],
      duration: library.duration[song],
      partial: library.tracks.has(song),
      sources: audioSources(`songs/${idOf(song)}`, library.file[song], library.start[song]),
    }, seconds);
  }

  /** @param {Prototype} prototype */
  playPrototype({ id, song, title, artist, duration, file, start }) {
    if (song >= 0) return this.toggleSong(song);
    this.queue = [];
    const sources = audioSources(`prototypes/${id}`, file, start);
    this.start({ song, title, artist, duration, partial: true, sources }, 0);
  }

  /** @param {number} song @param {number[]} [queue] */
  toggleSong(song, queue) {
    if (song === this.song) this.toggle();
    else this.play(song, queue);
  }

  toggle() {
    if (this.playing) this.audio.pause();
    else this.resume();
  }

  resume() {
    if (!this.track) return;
    if (this.seconds >= this.track.duration - 0.05) this.seek(0);
    // A file that cannot be played is handled by the error event.
    this.audio.play().catch(() => {});
  }

  /** @param {number} seconds */
  seek(seconds) {
    if (!this.track) return;
    if (this.pendingSeconds !== null) this.pendingSeconds = seconds;
    else this.audio.currentTime = this.track.sources[this.source].start + seconds;
    this.tick();
  }

  /**
   * The song so many places on in the queue.
   * @param {number} places
   */
  queued(places) {
    const at = this.queue.indexOf(this.song);
    return at < 0 ? undefined : this.queue[at + places];
  }

  /** @param {number[]} queue */
  setQueue(queue) {
    this.queue = queue;
    announce("playback");
  }

  /** @param {number} places */
  step(places) {
    const song = this.queued(places);
    if (song === undefined) return false;
    if (state.selected === this.song) change("selected", song);
    this.play(song, this.queue);
    return true;
  }

  /** @param {Track} track @param {number} seconds */
  start(track, seconds, source = 0) {
    this.track = track;
    this.source = source;
    this.pendingSeconds = seconds;
    this.audio.src = track.sources[source].address;
    this.resume();
    announce("playback");
  }

  followAudio() {
    const audio = this.audio;
    audio.onloadedmetadata = () => {
      const seconds = this.pendingSeconds || 0;
      this.pendingSeconds = null;
      this.seek(seconds);
    };
    audio.onplay = audio.onpause = () => announce("playback");
    audio.onended = () => this.step(1);
    audio.ontimeupdate = () => {
      const over = this.track && this.track.partial && this.seconds >= this.track.duration;
      if (over && this.playing && !audio.ended && !this.step(1)) audio.pause();
    };
    audio.onerror = () => {
      const track = this.track;
      if (!track) return;
      if (this.source + 1 < track.sources.length) {
        this.start(track, this.seconds, this.source + 1);
        return;
      }
      toast(`Cannot play “${track.title}”. ${library.served
        ? "Its file has moved, or the server has stopped."
        : "Its file has moved, or this browser cannot decode it: sonatlas serve plays any format."}`);
      this.track = null;
      announce("playback");
    };
  }

  connectControls() {
    const seek = inputById("player-seek");
    byId("player-toggle").onclick = () => this.toggle();
    byId("player-next").onclick = () => this.step(1);
    byId("player-previous").onclick = () => (this.seconds < 3 && this.step(-1)) || this.seek(0);
    byId("player-song").onclick = () => change("selected", this.song);
    seek.oninput = () => this.seek(seek.valueAsNumber);
    byId("player-volume").oninput = () => {
      this.audio.volume = inputById("player-volume").valueAsNumber / 100;
    };
    on(["playback"], () => {
      byId("player").hidden = !this.track;
      this.tick();
      if (!this.track) return;
      this.cover.show(this.track.song);
      byId("player-title").textContent = this.track.title;
      byId("player-artist").textContent = this.track.artist;
      byId("player-duration").textContent = clockText(this.track.duration);
      seek.max = String(this.track.duration);
      inputById("player-next").disabled = this.queued(1) === undefined;
      setIcon(byId("player-toggle"), this.playing ? "pause" : "play", this.playing ? "Pause" : "Play");
    });
    on(["time"], () => {
      const text = clockText(this.seconds);
      seek.valueAsNumber = this.seconds;
      if (byId("player-time").textContent === text) return;
      byId("player-time").textContent = text;
      seek.setAttribute("aria-valuetext", text);
    });
  }
}

const player = new Player();
