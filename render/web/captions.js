// Writes words on a canvas, and leaves out any that would cover a mark or earlier words.

/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

/** @param {Point} middle @param {number} across @param {number} down half its width and height @returns {Box} */
function boxAround({ x, y }, across, down) {
  return { left: x - across, top: y - down, right: x + across, bottom: y + down };
}

/** @param {Box} box @param {Box[]} others */
function isClearOf(box, others) {
  return others.every(({ left, top, right, bottom }) =>
    left >= box.right || right <= box.left || top >= box.bottom || bottom <= box.top);
}

class Captions {
  /** @param {CanvasRenderingContext2D} context */
  constructor(context) {
    this.context = context;
    /** @type {Box[]} */
    this.taken = [];
    /** @type {(box: Box) => boolean} */
    this.prefers = () => true;
    this.size = 0;
    context.textAlign = "center";
    context.textBaseline = "middle";
    context.lineJoin = "round";
  }

  /** @param {number} size in pixels @param {number} weight @param {string} color */
  setStyle(size, weight, color) {
    this.size = size;
    this.context.font = `${weight} ${size}px ${canvasFont}`;
    this.context.fillStyle = color;
    this.context.strokeStyle = paperColor;
    this.context.lineWidth = size / 3;
  }

  /**
   * Keeps captions off a mark.
   * @param {Point} point @param {number} reach
   */
  reserve(point, reach) {
    this.taken.push(boxAround(point, reach, reach));
  }

  /**
   * At the first place that is free and preferred, or else at the first that is free.
   * @param {string} text @param {number} mostLetters
   * @param {(across: number, down: number) => Point[]} places for its middle, given half its width and height
   * @param {number} [padding] kept free around it
   */
  write(text, mostLetters, places, padding = 2) {
    const letters = Array.from(text.slice(0, 2 * mostLetters + 2));
    const short = letters.length > mostLetters ? `${letters.slice(0, mostLetters - 1).join("").trimEnd()}…` : text;
    const across = this.context.measureText(short).width / 2 + padding;
    const down = this.size / 2 + padding;
    const free = places(across, down).filter((point) => isClearOf(boxAround(point, across, down), this.taken));
    const place = free.find((point) => this.prefers(boxAround(point, across - padding, down - padding))) || free[0];
    if (!place) return;
    this.taken.push(boxAround(place, across, down));
    this.context.strokeText(short, place.x, place.y);
    this.context.fillText(short, place.x, place.y);
  }

  /**
   * Below a mark, or else above it or at its side.
   * @param {string} text @param {Point} point @param {number} reach of the mark
   */
  writeBeside(text, { x, y }, reach) {
    const gap = reach + 1;
    this.write(text, 26, (across, down) => [
      { x, y: y + gap + down },
      { x, y: y - gap - down },
      { x: x + gap + across, y },
      { x: x - gap - across, y },
    ]);
  }
}
