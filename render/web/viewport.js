// Pans, zooms and rotates a canvas by mouse, touch and keyboard.

/**
 * @typedef {{x: number, y: number}} Point
 *
 * @typedef {object} ViewportHandlers Points are in the canvas's pixels.
 * @property {() => void} moved
 * @property {() => void} fit
 * @property {(point: Point) => void} tap
 * @property {(point: Point) => string} describe what is under the pointer, if anything
 * @property {(event: PointerEvent) => boolean} [traces] whether this drag draws an outline
 * @property {(outline: Point[]) => void} [traced]
 */

class Viewport {
  /**
   * @param {string} id of the canvas, and the prefix of its buttons' ids
   * @param {boolean} rotates
   * @param {ViewportHandlers} handlers
   */
  constructor(id, rotates, handlers) {
    this.canvas = canvasById(id);
    this.rotates = rotates;
    this.handlers = handlers;
    /** The place in the middle of the canvas. Its y points up. */
    this.center = { x: 0, y: 0 };
    /** Pixels a unit, and the same when everything fits. */
    this.scale = 1;
    this.fittedScale = 1;
    /** Radians, clockwise. */
    this.angle = 0;
    this.width = 0;
    this.height = 0;
    /** Until the user moves the view, it keeps fitting its content. */
    this.untouched = true;
    /** @type {Map<number, Point>} */
    this.pointers = new Map();
    this.dragged = 0;
    /** @type {Point[] | null} */
    this.outline = null;

    const canvas = this.canvas;
    canvas.onpointerdown = (event) => this.press(event);
    canvas.onpointermove = (event) => this.move(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.release(event);
    canvas.onpointerleave = () => tooltip("");
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.key(event));
    byId(`${id}-zoom-in`).onclick = () => this.transform(1.6, 0);
    byId(`${id}-zoom-out`).onclick = () => this.transform(1 / 1.6, 0);
    byId(`${id}-fit`).onclick = () => this.reset();
    if (rotates) byId(`${id}-rotate`).onclick = () => this.transform(1, Math.PI / 12);
    new ResizeObserver(() => this.measure()).observe(canvas);
  }

  measure() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !height) return;
    // What is under the pointer stays there when a panel opens.
    if (!this.untouched && this.width) this.pan((this.width - width) / 2, (this.height - height) / 2);
    this.width = width;
    this.height = height;
    this.handlers.fit();
    this.handlers.moved();
  }

  reset() {
    this.untouched = true;
    this.angle = 0;
    this.measure();
  }

  /**
   * @param {ArrayLike<number>} places x and y in turn @param {number} margin in pixels
   * @param {number} [covered] pixels at the left that something else lies over
   */
  fit(places, margin, covered = 0) {
    const low = [Infinity, Infinity];
    const high = [-Infinity, -Infinity];
    for (let i = 0; i < places.length; i++) {
      low[i & 1] = Math.min(low[i & 1], places[i]);
      high[i & 1] = Math.max(high[i & 1], places[i]);
    }
    if (!places.length) return;
    const room = (/** @type {number} */ side) => Math.max(side - 2 * margin, side / 2);
    const scale = Math.min(room(this.width - covered) / (high[0] - low[0]), room(this.height) / (high[1] - low[1]));
    this.fittedScale = scale > 0 && scale < Infinity ? scale : 100;
    if (!this.untouched) return;
    this.scale = this.fittedScale;
    this.center = { x: (low[0] + high[0] - covered / this.scale) / 2, y: (low[1] + high[1]) / 2 };
  }

  /** @param {Point} place */
  toScreen(place) {
    const x = (place.x - this.center.x) * this.scale;
    const y = (this.center.y - place.y) * this.scale;
    const [cos, sin] = [Math.cos(this.angle), Math.sin(this.angle)];
    return { x: this.width / 2 + x * cos - y * sin, y: this.height / 2 + x * sin + y * cos };
  }

  /** @param {number} right @param {number} down in pixels that the content moves */
  pan(right, down) {
    const [cos, sin] = [Math.cos(this.angle), Math.sin(this.angle)];
    this.center.x -= (right * cos + down * sin) / this.scale;
    this.center.y += (down * cos - right * sin) / this.scale;
    this.untouched = false;
    tooltip("");
    this.handlers.moved();
  }

  /**
   * Zooms and turns about a point of the canvas.
   * @param {number} factor @param {number} turn
   */
  transform(factor, turn, about = { x: this.width / 2, y: this.height / 2 }) {
    const [right, down] = [about.x - this.width / 2, about.y - this.height / 2];
    this.pan(-right, -down);
    this.scale = clamp(this.scale * factor, this.fittedScale / 4, this.fittedScale * 5000);
    if (this.rotates) this.angle += turn;
    this.pan(right, down);
  }

  /** @param {MouseEvent} event */
  pointOf(event) {
    const box = this.canvas.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  /** @param {PointerEvent} event */
  press(event) {
    if (event.button !== 0) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, this.pointOf(event));
    const alone = this.pointers.size === 1;
    this.dragged = alone ? 0 : Infinity;
    const traces = alone && this.handlers.traces && this.handlers.traces(event);
    this.outline = traces ? [this.pointOf(event)] : null;
  }

  /** @param {PointerEvent} event */
  move(event) {
    const to = this.pointOf(event);
    const from = this.pointers.get(event.pointerId);
    if (!from) {
      const text = this.handlers.describe(to);
      const traces = this.handlers.traces && this.handlers.traces(event);
      this.canvas.style.cursor = traces ? "crosshair" : text ? "pointer" : "";
      tooltip(text, this.canvas, to.x, to.y);
      return;
    }
    const other = [...this.pointers.values()].find((point) => point !== from);
    const pivot = other || { x: this.width / 2, y: this.height / 2 };
    const bearing = (/** @type {Point} */ point) => Math.atan2(point.y - pivot.y, point.x - pivot.x);
    this.pointers.set(event.pointerId, to);
    this.dragged += distance(from, to);
    if (this.outline) {
      this.outline.push(to);
      this.handlers.moved();
    } else if (other) {
      const factor = Math.max(distance(to, other), 1) / Math.max(distance(from, other), 1);
      this.transform(factor, bearing(to) - bearing(from), other);
    } else if (this.rotates && event.shiftKey) {
      this.transform(1, bearing(to) - bearing(from));
    } else {
      this.pan(to.x - from.x, to.y - from.y);
    }
  }

  /** @param {PointerEvent} event */
  release(event) {
    if (!this.pointers.delete(event.pointerId)) return;
    const outline = this.outline;
    this.outline = null;
    if (event.type === "pointerup") {
      if (this.dragged < 6) this.handlers.tap(this.pointOf(event));
      else if (outline && this.handlers.traced) this.handlers.traced(outline);
    }
    this.handlers.moved();
  }

  /** @param {WheelEvent} event */
  wheel(event) {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with Control held.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    this.transform(Math.exp(clamp(-pixels / 400, -1, 1)), 0, this.pointOf(event));
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const stride = event.shiftKey ? 12 : 60;
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowLeft: () => this.pan(stride, 0),
      ArrowRight: () => this.pan(-stride, 0),
      ArrowUp: () => this.pan(0, stride),
      ArrowDown: () => this.pan(0, -stride),
      "+": () => this.transform(1.6, 0),
      "=": () => this.transform(1.6, 0),
      "-": () => this.transform(1 / 1.6, 0),
      "[": () => this.transform(1, -Math.PI / 12),
      "]": () => this.transform(1, Math.PI / 12),
      0: () => this.reset(),
    };
    if (!actions[event.key] || isBrowserShortcut(event)) return;
    event.preventDefault();
    actions[event.key]();
  }
}

/** @param {Point} a @param {Point} b */
function distance(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/**
 * AltGr, which some keyboards need for brackets, is reported as Control with Alt.
 * @param {KeyboardEvent} event
 */
function isBrowserShortcut(event) {
  return event.metaKey || event.ctrlKey !== event.altKey;
}
