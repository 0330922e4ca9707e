// Musicon's star glyph: a port of render/glyph/glyph.cpp, which explains it. A test compares them.

/**
 * @typedef {object} Glyph
 * @property {Point[][]} edges the four points of each cubic Bezier curve
 * @property {Path2D} path
 * @property {Color} outer
 * @property {Color} inner
 *
 * @typedef {{low: Float32Array, high: Float32Array}} ParameterRange
 */

const glyphLeastRadius = 0.25;
const glyphReach = 1.1;

/**
 * Clockwise from the top.
 * @param {number} axis
 */
function glyphAxis(axis) {
  return { x: Math.sin((Math.PI * axis) / 4), y: -Math.cos((Math.PI * axis) / 4) };
}

/** @param {Point} from @param {Point} to @param {number} curvature @param {number} control */
function curvedEdge(from, to, curvature, control) {
  const chord = { x: to.x - from.x, y: to.y - from.y };
  const out = { x: curvature * chord.y, y: -curvature * chord.x };
  return [
    from,
    { x: from.x + control * chord.x + out.x, y: from.y + control * chord.y + out.y },
    { x: to.x - control * chord.x + out.x, y: to.y - control * chord.y + out.y },
    to,
  ];
}

/**
 * How fast the edge moves clockwise about the centre, as a function of t.
 * @param {Point[]} edge
 */
function turningOf(edge) {
  const cross = (/** @type {number} */ i, /** @type {number} */ j) =>
    edge[i].x * edge[j].y - edge[i].y * edge[j].x;
  const [a, b, c, d, e] =
    [cross(0, 1), 2 * cross(0, 2), cross(0, 3) + 3 * cross(1, 2), 2 * cross(1, 3), cross(2, 3)];
  return (/** @type {number} */ t) => {
    const s = 1 - t;
    return ((a * s + b * t) * s + c * t * t) * s * s + (d * s + e * t) * t * t * t;
  };
}

/**
 * The strongest curvature at which no edge turns back.
 * @param {Point[]} corners @param {number} wanted @param {number} control
 */
function safeCurvature(corners, wanted, control) {
  const leastTurning = 0.15;
  let share = 1;
  corners.forEach((corner, axis) => {
    const straight = turningOf(curvedEdge(corner, corners[(axis + 1) % 8], 0, control));
    const curved = turningOf(curvedEdge(corner, corners[(axis + 1) % 8], wanted, control));
    for (let t = 0; t <= 1; t += 1 / 16) {
      const lost = straight(t) - curved(t);
      if (lost > 0) share = Math.min(share, ((1 - leastTurning) * straight(t)) / lost);
    }
  });
  return share * wanted;
}

/** @param {ArrayLike<number>} parameters @returns {Glyph} */
function makeGlyph(parameters) {
  const values = Array.from(parameters, (value) => (value > 0 ? Math.min(value, 1) : 0));
  const corners = values.map((value, axis) => {
    const radius = glyphLeastRadius + (1 - glyphLeastRadius) * value;
    const { x, y } = glyphAxis(axis);
    return { x: radius * x, y: radius * y };
  });
  const control = 0.3 + 0.3 * values[7];
  const curvature = safeCurvature(corners, 0.3 * (2 * values[3] - 1), control);
  const edges = corners.map((corner, axis) => curvedEdge(corner, corners[(axis + 1) % 8], curvature, control));
  const path = new Path2D();
  path.moveTo(corners[0].x, corners[0].y);
  for (const [, a, b, to] of edges) path.bezierCurveTo(a.x, a.y, b.x, b.y, to.x, to.y);
  path.closePath();
  return { edges, path, outer: values.slice(0, 3), inner: values.slice(4, 7) };
}

/**
 * @param {CanvasRenderingContext2D} context @param {Glyph} glyph @param {number} x @param {number} y
 * @param {number} reach pixels from the centre that no glyph exceeds
 * @param {number[] | null} [tint] bytes of one colour, in place of the glyph's two
 * @param {boolean} [hollow] whether a tinted glyph is white inside
 */
function drawGlyph(context, glyph, x, y, reach, tint, hollow) {
  const outer = tint || colorBytes(glyph.outer);
  const inner = tint ? tint.map((part) => (hollow ? 255 : 0.8 * part + 51)) : colorBytes(glyph.inner);
  const radius = reach / glyphReach;
  context.save();
  context.transform(radius, 0, 0, radius, x, y);
  context.fillStyle = `rgb(${outer})`;
  context.fill(glyph.path);
  // As render/glyph/marks.cpp, a hairline keeps pale glyphs visible on paper.
  const luma = (0.299 * outer[0] + 0.587 * outer[1] + 0.114 * outer[2]) / 255;
  if (luma > 0.7) {
    context.strokeStyle = `rgb(${outer.map((part) => 0.6 * part)})`;
    context.lineWidth = Math.min((luma - 0.7) / 0.1, 1) * Math.max(0.012, 0.7 / radius);
    context.lineJoin = "round";
    context.stroke(glyph.path);
  }
  context.scale(Math.SQRT1_2, Math.SQRT1_2);
  context.fillStyle = `rgb(${inner})`;
  context.fill(glyph.path);
  context.restore();
}

/** @param {number[]} songs @returns {ParameterRange} */
function parameterRange(songs) {
  const low = new Float32Array(8).fill(1);
  const high = new Float32Array(8);
  const values = library.glyph;
  for (const song of songs) {
    for (let i = 0; i < 8; i++) {
      const value = values[8 * song + i];
      if (value < low[i]) low[i] = value;
      if (value > high[i]) high[i] = value;
    }
  }
  return { low, high };
}

/**
 * Local contrast (Musicon, section 4.4): part of the way to the min-max scaling over a range.
 * @param {number} value @param {number} axis @param {ParameterRange} range @param {number} amount
 */
function contrasted(value, axis, { low, high }, amount) {
  if (high[axis] <= low[axis]) return value;
  return value + amount * ((value - low[axis]) / (high[axis] - low[axis]) - value);
}

/** @param {Float32Array} parameters @param {ParameterRange} range @param {number} amount */
function withContrast(parameters, range, amount) {
  return parameters.map((value, axis) => contrasted(value, axis, range, amount));
}
