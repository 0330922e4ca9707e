// The song panel's self-similarity matrix and beat spectrum (Foote and Cooper).

/**
 * A round step that gives at most so many ticks.
 * @param {number} seconds @param {number} ticks
 */
function tickSeconds(seconds, ticks) {
  const steps = [0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600];
  return steps.find((step) => seconds / step <= ticks) || 3600 * Math.ceil(seconds / ticks / 3600);
}

/** @param {CanvasRenderingContext2D} context */
function useAxisText(context) {
  context.font = `10px ${canvasFont}`;
  context.fillStyle = mutedColor;
  context.textAlign = "center";
  context.textBaseline = "top";
}

// Time runs to the right and downwards from the top left corner.
class SimilarityPlot {
  constructor() {
    this.canvas = canvasById("ssm");
    this.picture = element("canvas");
    this.song = -1;
    /** @type {SongDetails | null} */
    this.details = null;
    /** The keyboard's moment, as a share of the matrix. */
    this.cursor = 0;
    this.margin = { left: 30, bottom: 16 };
    const canvas = this.canvas;
    canvas.onclick = (event) => {
      const [across, down] = this.sharesAt(event);
      this.hear(event.shiftKey ? down : across);
    };
    canvas.onpointermove = (event) => {
      const [across, down] = this.sharesAt(event).map((share) => clockText(this.secondsAt(share)));
      tooltip(`${across}\nagainst ${down} (Shift and click)`, canvas, event.offsetX, event.offsetY);
    };
    canvas.onpointerleave = () => tooltip("");
    canvas.onfocus = canvas.onblur = () => this.draw();
    canvas.onkeydown = (event) => {
      /** @type {Record<string, number>} */
      const steps = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, Home: -32, End: 32 };
      if (event.key === "Enter") this.hear(this.cursor);
      if (!steps[event.key]) return;
      event.preventDefault();
      this.moveCursor(this.cursor + steps[event.key] / 32);
    };
  }

  /** @param {number} song @param {SongDetails} details */
  show(song, details) {
    this.song = song;
    this.details = details;
    const side = Math.round((Math.sqrt(8 * details.ssm.length + 1) - 1) / 2);
    this.picture.width = this.picture.height = Math.max(side, 1);
    const image = new ImageData(this.picture.width, this.picture.height);
    const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const shades = Array.from({ length: 64 }, (_, level) =>
      [...colorBytes(rampColor(library.palette.heat, level / 63)), 255]);
    for (let row = 0, cell = 0; row < side; row++) {
      for (let column = row; column < side; column++) {
        const shade = shades[digits.indexOf(details.ssm[cell++])];
        image.data.set(shade, 4 * (row * side + column));
        image.data.set(shade, 4 * (column * side + row));
      }
    }
    /** @type {CanvasRenderingContext2D} */ (this.picture.getContext("2d")).putImageData(image, 0, 0);
    this.canvas.setAttribute("aria-valuemax", this.secondsAt(1).toFixed(1));
    this.moveCursor(0);
  }

  /** @param {number} share */
  secondsAt(share) {
    return this.details ? this.details.sound_start + share * this.details.sound_duration : 0;
  }

  /** @param {MouseEvent} event */
  sharesAt({ offsetX, offsetY }) {
    const { left, bottom } = this.margin;
    return [
      clamp((offsetX - left) / (this.canvas.clientWidth - left), 0, 1),
      clamp(offsetY / (this.canvas.clientHeight - bottom), 0, 1),
    ];
  }

  /** @param {number} share */
  moveCursor(share) {
    this.cursor = clamp(share, 0, 1);
    this.canvas.setAttribute("aria-valuenow", this.secondsAt(this.cursor).toFixed(1));
    this.canvas.setAttribute("aria-valuetext", clockText(this.secondsAt(this.cursor)));
    this.draw();
  }

  /** @param {number} share */
  hear(share) {
    this.moveCursor(share);
    player.play(this.song, undefined, this.secondsAt(share));
  }

  draw() {
    if (!this.details) return;
    const { sound_start: start, sound_duration: span } = this.details;
    const left = this.margin.left;
    const width = this.canvas.clientWidth - left;
    const height = this.canvas.clientHeight - this.margin.bottom;
    const context = freshContext(this.canvas);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.picture, left, 0, width, height);
    useAxisText(context);
    const step = Math.max(tickSeconds(span, 6), 1);
    for (let seconds = Math.ceil(start / step) * step; seconds < start + 0.96 * span; seconds += step) {
      const share = (seconds - start) / span;
      context.textAlign = "center";
      context.fillText(clockText(seconds), left + share * width, height + 5);
      context.textAlign = "right";
      context.fillText(clockText(seconds), left - 4, Math.max(share * height - 5, 0), left - 4);
    }
    const cross = (/** @type {number} */ share, /** @type {string} */ color) => {
      context.fillStyle = color;
      context.fillRect(left + share * (width - 1.5), 0, 1.5, height);
      context.fillRect(left, share * (height - 1.5), width, 1.5);
    };
    if (this.canvas.matches(":focus-visible")) cross(this.cursor, accentColor);
    if (player.song === this.song) cross(clamp((player.seconds - start) / span, 0, 1), "#fff");
  }
}

/**
 * With a rule at each multiple of the beat, which is dashed where the tempo is a guess.
 * @param {SongDetails} details @param {number} tempo @param {boolean} unsure
 */
function drawBeatSpectrum(details, tempo, unsure) {
  const canvas = canvasById("beat-spectrum");
  const context = freshContext(canvas);
  const values = decodeBytes(details.beat_spectrum);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight - 16];
  const span = (values.length - 1) * details.lag_seconds;
  if (!(span > 0)) return;
  context.fillStyle = ruleColor;
  for (let lag = 60 / tempo; lag < span; lag += 60 / tempo) {
    const x = Math.round((lag / span) * width);
    for (let y = 0; y < height; y += 6) context.fillRect(x, y, 1, Math.min(unsure ? 3 : 6, height - y));
  }
  context.fillRect(0, height, width, 1);
  context.beginPath();
  values.forEach((value, lag) => {
    context.lineTo((lag / (values.length - 1)) * width, 1 + (1 - value / 255) * (height - 2));
  });
  context.lineWidth = 1.4;
  context.lineJoin = "round";
  context.strokeStyle = accentColor;
  context.stroke();
  context.lineTo(width, height);
  context.lineTo(0, height);
  context.fillStyle = `${accentColor}1c`;
  context.fill();
  useAxisText(context);
  const step = tickSeconds(span, 8);
  for (let tick = 1; tick * step < 0.97 * span; tick++) {
    context.fillText(`${Number((tick * step).toFixed(2))} s`, ((tick * step) / span) * width, height + 5);
  }
}
