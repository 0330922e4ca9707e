// The song panel's sections, and a close view of the beats that follows the music.

const shownBeatSeconds = 8;

class BeatsPlot {
  constructor() {
    this.song = -1;
    this.start = 0;
    this.span = 1;
    this.times = new Float32Array();
    this.positions = new Uint8Array();
  }

  /** @param {number} song @param {SongDetails} details */
  show(song, details) {
    this.song = song;
    this.start = details.sound_start;
    this.span = details.sound_duration;
    this.times = new Float32Array(decodeBytes(details.beats).buffer);
    this.positions = decodeBytes(details.positions);
    byId("song-form").hidden = details.sections.length === 0;
    const bars = this.positions.filter((position) => position === 1).length;
    const beats = this.times.length ? counted(this.times.length, "beat") : "no beat";
    byId("beats-caption").textContent = bars ? `${beats} in ${counted(bars, "bar")}` : beats;
    const letters = [...new Set(details.sections.map((section) => section.label))];
    const colors = library.palette.sections;
    byId("sections").replaceChildren(...details.sections.map(({ start, end, label }) => {
      const share = (end - start) / this.span;
      const button = element("button", "", share > 0.03 ? label : "");
      button.title = `Play section ${label}, from ${clockText(start)} to ${clockText(end)}`;
      button.setAttribute("aria-label", button.title);
      button.style.left = `${(100 * (start - this.start)) / this.span}%`;
      button.style.width = `${100 * share}%`;
      button.style.background = cssColor(parseColor(colors[letters.indexOf(label) % colors.length]));
      button.onclick = () => player.play(song, undefined, start);
      return button;
    }));
    this.draw();
  }

  draw() {
    const canvas = canvasById("beats");
    const width = canvas.clientWidth;
    if (!width) return;
    const context = freshContext(canvas);
    const shown = Math.min(shownBeatSeconds, this.span);
    const now = player.song === this.song ? player.seconds : (this.times[0] || 0);
    const from = clamp(now - shown / 3, this.start, this.start + this.span - shown);
    const [top, bottom] = [14, canvas.clientHeight - 16];

    // A funnel from the part of the sections that is shown.
    context.fillStyle = `${mutedColor}22`;
    context.beginPath();
    context.lineTo(((from - this.start) / this.span) * width, 0);
    context.lineTo(((from + shown - this.start) / this.span) * width, 0);
    for (const [x, y] of [[width, top], [width, bottom], [0, bottom], [0, top]]) context.lineTo(x, y);
    context.fill();

    const across = (/** @type {number} */ seconds) => 1 + ((seconds - from) / shown) * (width - 2);
    useAxisText(context);
    for (let second = Math.ceil(from + 0.3); second < from + shown - 0.3; second++) {
      if (second % 2 === 0) context.fillText(clockText(second), across(second), bottom + 5);
    }
    this.times.forEach((seconds, beat) => {
      if (seconds < from || seconds > from + shown) return;
      const first = this.positions[beat] === 1;
      const height = (bottom - top) * (first ? 0.85 : 0.45);
      context.fillStyle = first ? accentColor : mutedColor;
      context.fillRect(across(seconds) - 1, bottom - height, 2, height);
    });
    context.fillStyle = inkColor;
    if (player.song === this.song) context.fillRect(across(now) - 0.5, top, 1, bottom - top);
  }
}
