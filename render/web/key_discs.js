// Keys as discs that grow on Lerdahl's grid while the song plays (Mardirossian and Chew 2007).

/** Fifths run across; relative and parallel keys alternate downwards. C major is in the middle. */
const keyGrid = Array.from({ length: 9 * 7 }, (_, index) => {
  const [column, row] = [(index % 9) - 4, Math.floor(index / 9) - 3];
  const fifths = column - 3 * Math.floor(row / 2);
  const minor = row % 2 !== 0;
  const key = ((7 * fifths + 120) % 12) + (minor ? 12 : 0);
  const name = library.keys.names[key];
  const tonic = name.split(" ")[0];
  return { column, row, key, label: minor ? tonic.toLowerCase() : tonic, name };
});

/**
 * The key's copy on the grid that is nearest to a place.
 * @param {number} key @param {{column: number, row: number}} near
 */
function gridCopy(key, near) {
  const away = (/** @type {typeof near} */ node) => Math.hypot(node.column - near.column, node.row - near.row);
  return keyGrid.filter((node) => node.key === key).reduce((a, b) => (away(b) < away(a) ? b : a));
}

class KeyDiscs {
  constructor() {
    this.canvas = canvasById("keys");
    this.slider = inputById("slices");
    this.sliderMoved = false;
    this.song = -1;
    /** @type {SongDetails | null} */
    this.details = null;
    /** @type {number[]} */
    this.sequence = [];
    /**
     * How many slices each key has so far, the last one in part.
     * @type {number[]}
     */
    this.counts = [];
    /**
     * The one copy of each key that is drawn strongly.
     * @type {Set<(typeof keyGrid)[0]>}
     */
    this.mainCopies = new Set();
    /** The node under the pointer or the keyboard, or -1. */
    this.pointed = -1;
    this.slider.oninput = () => {
      this.sliderMoved = true;
      this.slice();
    };
    this.canvas.onpointermove = this.canvas.onpointerdown = ({ offsetX: x, offsetY: y }) =>
      this.point(keyGrid.findIndex((node) => distance(this.placeOf(node), { x, y }) < 0.6 * this.cell));
    this.canvas.onpointerleave = this.canvas.onblur = () => this.point(-1);
    this.canvas.onkeydown = (event) => {
      /** @type {Record<string, number>} */
      const steps = { ArrowRight: 1, ArrowLeft: -1, ArrowDown: 9, ArrowUp: -9 };
      if (!steps[event.key]) return;
      event.preventDefault();
      const next = this.pointed < 0 ? (keyGrid.length - 1) / 2 : this.pointed + steps[event.key];
      if (keyGrid[next]) this.point(next);
    };
  }

  get cell() {
    return Math.min(this.canvas.clientWidth / 9.6, (this.canvas.clientHeight - 14) / 7.4);
  }

  /** @param {{column: number, row: number}} node */
  placeOf({ column, row }) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    return { x: width / 2 + (column * width) / 9.6, y: (height - 10) / 2 + row * this.cell };
  }

  /** @param {number} song @param {SongDetails} details */
  show(song, details) {
    this.song = song;
    this.details = details;
    if (!this.sliderMoved) this.slider.valueAsNumber = details.key_sequence.length;
    const home = gridCopy(Math.max(library.key[song], 0), { column: 0, row: 0 });
    this.mainCopies = new Set(library.keys.names.map((_, key) => gridCopy(key, home)));
    this.slice();
  }

  slice() {
    if (!this.details) return;
    this.sequence = keySequence(this.details, this.slider.valueAsNumber);
    byId("slices-value").textContent = this.slider.value;
    this.draw();
  }

  /** @param {number} index */
  point(index) {
    this.pointed = index;
    const node = keyGrid[index];
    if (!node) return tooltip("");
    const count = this.sequence.filter((key) => key === node.key).length;
    const { x, y } = this.placeOf(node);
    tooltip(`${node.name}\n${count} of ${this.sequence.length} slices`, this.canvas, x, y);
  }

  /** How many slices have been heard: all, unless this song is in the player. */
  slicesHeard() {
    if (!this.details || player.song !== this.song) return this.sequence.length;
    const share = (player.seconds - this.details.sound_start) / this.details.sound_duration;
    return clamp(share || 0, 0, 1) * this.sequence.length;
  }

  draw() {
    const { sequence, cell } = this;
    const heard = this.slicesHeard();
    const current = heard < sequence.length ? sequence[Math.floor(heard)] : -1;
    this.counts = new Array(24).fill(0);
    sequence.forEach((key, slice) => key >= 0 && (this.counts[key] += clamp(heard - slice, 0, 1)));
    let caption = current >= 0 ? `now ${library.keys.names[current]}` : "";
    if (sequence.every((key) => key < 0)) caption = "no key was found";
    if (byId("key-caption").textContent !== caption) byId("key-caption").textContent = caption;

    const context = freshContext(this.canvas);
    const colors = library.keys.colors.map((color) => cssColor(parseColor(color)));
    const nodes = keyGrid.map((node) => ({ ...node, ...this.placeOf(node), main: this.mainCopies.has(node) }));
    for (const { key, x, y, main } of nodes) {
      if (!this.counts[key]) continue;
      circle(context, x, y, 1.1 * cell * Math.sqrt(this.counts[key] / sequence.length));
      context.globalAlpha = main ? 0.6 : 0.16;
      context.fillStyle = colors[key];
      context.fill();
      context.globalAlpha = 1;
      context.strokeStyle = inkColor;
      if (main && key === current) context.stroke();
    }
    context.font = `11px ${canvasFont}`;
    context.textAlign = "center";
    context.textBaseline = "middle";
    for (const { key, x, y, main, label } of nodes) {
      context.fillStyle = main && this.counts[key] ? inkColor : `${mutedColor}aa`;
      context.fillText(label, x, y);
    }
    const width = this.canvas.clientWidth / sequence.length;
    sequence.forEach((key, slice) => {
      context.globalAlpha = slice < heard ? 1 : 0.25;
      context.fillStyle = colors[key] || ruleColor;
      context.fillRect(slice * width, context.canvas.height / devicePixelRatio - 10, width - 1, 10);
    });
    context.globalAlpha = 1;
  }
}
