// Draws prototypes and streams (StreamCatcher, figure 4).

/**
 * @typedef {object} Stream
 * @property {number} stream
 * @property {string} name
 * @property {string} title what the station says is playing
 * @property {string} state
 * @property {string} [reason]
 * @property {string | null} label
 * @property {number[] | null} position
 * @property {string} note why it has no label, or empty
 * @property {{prototype: number, label: string, color: string, distance: number, weight: number}[]} nearest
 * @property {number[]} waveform from -127 to 127
 */

/**
 * The nearer in timbre, the more opaque.
 * @param {number} divergence
 */
function waveformOpacity(divergence) {
  return 0.12 + 0.88 / (1 + divergence / 12);
}

/**
 * @param {CanvasRenderingContext2D} context @param {Point} from @param {Point} to
 * @param {number[]} waveform
 */
function drawWaveform(context, from, to, waveform) {
  const length = distance(from, to);
  if (length < 1) return;
  const along = { x: (to.x - from.x) / length, y: (to.y - from.y) / length };
  const count = Math.min(waveform.length, Math.floor(length / 1.5));
  context.beginPath();
  context.moveTo(from.x, from.y);
  for (let i = 0; i < count; i++) {
    const share = (i + 1) / (count + 1);
    const aside = (waveform[i] / 127) * Math.min(18, length / 4) * Math.sqrt(Math.sin(Math.PI * share));
    context.lineTo(
      from.x + along.x * share * length - along.y * aside,
      from.y + along.y * share * length + along.x * aside);
  }
  context.lineTo(to.x, to.y);
  context.stroke();
}

/** @param {CanvasRenderingContext2D} context @param {Point} point @param {string} color */
function drawLoudspeaker(context, { x, y }, color) {
  circle(context, x, y, 14);
  context.fillStyle = color;
  context.fill();
  context.save();
  context.translate(x, y);
  context.fillStyle = context.strokeStyle = "#fff";
  context.lineWidth = 1.5;
  context.fill(new Path2D("M-8-3h3l5-4v14l-5-4h-3z"));
  context.stroke(new Path2D("M2.5-3a4 4 0 0 1 0 6M5-6a8 8 0 0 1 0 12"));
  context.restore();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {{prototype: Prototype, point: Point}[]} prototypes
 * @param {{stream: Stream, point: Point}[]} streams
 */
function drawLiveScene(context, prototypes, streams) {
  context.lineJoin = "round";
  context.lineWidth = 1.5;
  for (const { stream, point } of streams) {
    for (const near of stream.nearest) {
      const target = prototypes.find(({ prototype }) => prototype.id === near.prototype);
      if (!target) continue;
      context.globalAlpha = waveformOpacity(near.distance);
      context.strokeStyle = cssColor(parseColor(near.color));
      drawWaveform(context, point, target.point, stream.waveform);
    }
  }
  context.globalAlpha = 1;
  const captions = new Captions(context);
  for (const { prototype, point } of prototypes) {
    circle(context, point.x, point.y, 10);
    context.fillStyle = cssColor(parseColor(prototype.color));
    context.fill();
    context.lineWidth = 2;
    context.strokeStyle = prototype.song >= 0 && prototype.song === player.song ? inkColor : "#fff";
    context.stroke();
    captions.reserve(point, 10);
  }
  for (const { stream, point } of streams) {
    const color = stream.stream === streamPlayer.stream ? accentColor : inkColor;
    drawLoudspeaker(context, point, stream.state === "playing" ? color : mutedColor);
    captions.reserve(point, 14);
  }
  captions.setStyle(12, 600, inkColor);
  for (const { stream, point } of streams) captions.writeBeside(stream.name, point, 15);
  captions.setStyle(11, 400, mutedColor);
  for (const { prototype, point } of prototypes) captions.writeBeside(prototype.title, point, 11);
}
