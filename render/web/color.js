// Colours of data. All pass through colorBytes(), which applies the deuteranomaly preview.

/**
 * @typedef {number[]} Color sRGB, each part from 0 to 1
 *
 * @typedef {object} Palette
 * @property {string[]} heat from dark to bright
 * @property {string[]} labels
 * @property {string[]} sections
 */

const [paperColor, inkColor, mutedColor, ruleColor, accentColor] =
  ["paper", "ink", "muted", "rule", "accent"].map((name) =>
    getComputedStyle(document.body).getPropertyValue(`--${name}`).trim());

/** @param {string} hex "#rrggbb" @returns {Color} */
function parseColor(hex) {
  return [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);
}

/**
 * As render/glyph/vision.cpp: severity 0.6 of Machado, Oliveira and Fernandes 2009.
 * @param {Color} color
 */
function withDeuteranomaly(color) {
  const [red, green, blue] = color.map((part) =>
    part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
  return [
    0.498864 * red + 0.674741 * green - 0.173604 * blue,
    0.205199 * red + 0.754872 * green + 0.039929 * blue,
    -0.011131 * red + 0.030969 * green + 0.980162 * blue,
  ].map((light) =>
    light <= 0.0031308 ? 12.92 * Math.max(light, 0) : 1.055 * Math.min(light, 1) ** (1 / 2.4) - 0.055);
}

/** @param {Color} color */
function colorBytes(color) {
  return (state.deuteranomaly ? withDeuteranomaly(color) : color).map((part) => Math.round(255 * part));
}

/** @param {Color} color */
function cssColor(color) {
  return `rgb(${colorBytes(color)})`;
}

/** @param {string[]} stops @param {number} share from 0 to 1 */
function rampColor(stops, share) {
  const place = clamp(share, 0, 1) * (stops.length - 1);
  const high = parseColor(stops[Math.ceil(place)]);
  return parseColor(stops[Math.floor(place)]).map((low, i) => low + (high[i] - low) * (place % 1));
}

/** @param {Color} color */
function swatch(color) {
  const dot = element("i", "swatch");
  dot.style.background = cssColor(color);
  return dot;
}
