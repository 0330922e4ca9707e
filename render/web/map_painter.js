// Draws the map: dots, which become glyphs once there is room for them.

const smallestGlyphPixels = 20;
const largestGlyphPixels = 64;
/** The songs are painted this far beyond the canvas, so that most frames only shift that layer. */
const layerMargin = 112;

class MapPainter {
  /** @param {Viewport} viewport */
  constructor(viewport) {
    this.viewport = viewport;
    /** x and y of each song. */
    this.places = library.umap;
    /** The same in the canvas's pixels, as drawn last. */
    this.screen = new Float32Array(2 * library.count);
    /**
     * Those on the canvas or in its margin.
     * @type {number[]}
     */
    this.inView = [];
    /**
     * Those drawn as glyphs, and their width.
     * @type {number[]}
     */
    this.glyphSongs = [];
    this.glyphPixels = 0;
    /**
     * By zoom step, whether each song has room for a glyph.
     * @type {Map<number, Uint8Array>}
     */
    this.spacedSongs = new Map();
    /** @type {Map<number, Glyph>} */
    this.glyphs = new Map();
    /**
     * When given, the other songs fade.
     * @type {Uint8Array | null}
     */
    this.lit = null;
    /**
     * Null for the glyphs' own colours.
     * @type {SongColors | null}
     */
    this.colors = null;
    /** @type {MapWords} */
    this.words = new MapWords(this);
    this.image = new ImageData(1, 1);
    this.layer = element("canvas");
    /**
     * The view that the layer was painted for; null when it has to be painted again.
     * @type {{center: Point, scale: number, width: number, height: number} | null}
     */
    this.painted = null;
  }

  /** @param {"umap" | "mds"} layout */
  setLayout(layout) {
    this.places = library[layout];
    this.words.levels = library.regions[layout];
    this.spacedSongs.clear();
    this.painted = null;
  }

  /** @param {Uint8Array | null} lit */
  setLit(lit) {
    this.lit = lit;
    this.spacedSongs.clear();
    this.painted = null;
  }

  /**
   * Those that do not fade.
   * @param {number[]} songs
   */
  litAmong(songs) {
    const lit = this.lit;
    return lit ? songs.filter((song) => lit[song]) : songs;
  }

  project() {
    const { center, scale, width, height } = this.viewport;
    const { places, screen } = this;
    const [left, top] = [width / 2 - center.x * scale, height / 2 + center.y * scale];
    const edge = layerMargin + largestGlyphPixels / 2;
    this.inView = [];
    for (let song = 0; song < library.count; song++) {
      const x = (screen[2 * song] = left + places[2 * song] * scale);
      const y = (screen[2 * song + 1] = top - places[2 * song + 1] * scale);
      if (x > -edge && y > -edge && x < width + edge && y < height + edge) this.inView.push(song);
    }
  }

  /** @param {number} song */
  pointOf(song) {
    return { x: this.screen[2 * song], y: this.screen[2 * song + 1] };
  }

  /**
   * Songs at least `gap` apart, chosen greedily over the whole map, so that the choice stays the
   * same while panning. Those that fade come last.
   * @param {number} gap in the map's units
   */
  spaced(gap) {
    const step = Math.round(4 * Math.log2(gap));
    const known = this.spacedSongs.get(step);
    if (known) return known;
    const { places, lit } = this;
    const cell = 2 ** (step / 4);
    const chosen = new Uint8Array(library.count);
    // Chains of chosen songs, by a hash of their cell.
    const mask = (4 << Math.ceil(Math.log2(library.count))) - 1;
    const first = new Int32Array(mask + 1).fill(-1);
    const next = new Int32Array(library.count);
    const slot = (/** @type {number} */ column, /** @type {number} */ row) =>
      (Math.imul(column, 73856093) ^ Math.imul(row, 19349663)) & mask;
    for (let turn = 0; turn < (lit ? 2 : 1) * library.count; turn++) {
      const song = turn % library.count;
      if (lit && lit[song] !== Number(turn < library.count)) continue;
      const x = places[2 * song] / cell;
      const y = places[2 * song + 1] / cell;
      const column = Math.floor(x);
      const row = Math.floor(y);
      let free = true;
      for (let around = 4; around < 13 && free; around++) {
        let other = first[slot(column + (around % 3) - 1, row + Math.floor((around % 9) / 3) - 1)];
        for (; other >= 0 && free; other = next[other]) {
          free = (places[2 * other] / cell - x) ** 2 + (places[2 * other + 1] / cell - y) ** 2 >= 1;
        }
      }
      if (!free) continue;
      chosen[song] = 1;
      next[song] = first[slot(column, row)];
      first[slot(column, row)] = song;
    }
    this.spacedSongs.set(step, chosen);
    return chosen;
  }

  /** The selected song is a glyph at any zoom. */
  selectedRadius() {
    return Math.max(this.glyphSongs.length && this.glyphPixels / 2, 16);
  }

  /** The songs on the canvas itself. */
  visible() {
    const { width, height } = this.viewport;
    const screen = this.screen;
    return this.inView.filter((song) =>
      screen[2 * song] >= 0 && screen[2 * song] < width && screen[2 * song + 1] >= 0 && screen[2 * song + 1] < height);
  }

  /** Where the layer lies on the canvas, or null if it would leave a gap or look too coarse. */
  layerBox() {
    if (!this.painted) return null;
    const zoom = this.viewport.scale / this.painted.scale;
    const middle = this.viewport.toScreen(this.painted.center);
    const width = (this.painted.width + 2 * layerMargin) * zoom;
    const height = (this.painted.height + 2 * layerMargin) * zoom;
    const [x, y] = [middle.x - width / 2, middle.y - height / 2];
    const covers = x <= 0 && y <= 0 && x + width >= this.viewport.width && y + height >= this.viewport.height;
    return covers && zoom > 0.7 && zoom < 1.4 ? { x, y, width, height, zoom } : null;
  }

  draw() {
    const { canvas, width, height } = this.viewport;
    this.project();
    if (!this.layerBox()) this.paintLayer();
    const context = freshContext(canvas, width, height);
    const box = this.layerBox();
    if (!box) return context;
    // Whole pixels make it a plain copy.
    const snap = (/** @type {number} */ place) => Math.round(place * devicePixelRatio) / devicePixelRatio;
    const factor = box.zoom / devicePixelRatio;
    context.drawImage(this.layer, snap(box.x), snap(box.y), this.layer.width * factor, this.layer.height * factor);
    return context;
  }

  paintLayer() {
    const { colors, lit } = this;
    const { center, width, height, scale, fittedScale } = this.viewport;
    this.painted = { center: { ...center }, scale, width, height };
    const room = (0.5 * Math.sqrt((width * height) / library.count) * scale) / fittedScale;
    const range = parameterRange(state.contrast ? this.visible() : []);
    this.glyphSongs = [];
    let dots = this.inView;
    if (room >= smallestGlyphPixels) {
      this.glyphPixels = Math.min(1.3 * Math.sqrt(room * smallestGlyphPixels), largestGlyphPixels);
      const spaced = this.spaced((0.7 * this.glyphPixels) / scale);
      this.glyphSongs = dots.filter((song) => spaced[song]);
      dots = dots.filter((song) => !spaced[song]);
    }
    const context = freshContext(this.layer, width + 2 * layerMargin, height + 2 * layerMargin);
    const radius = this.glyphSongs.length ? 2.6 : clamp(room / 2.5, 1.1, 4);
    this.drawDots(context, dots, radius, colors || { bytes: glyphDotColors(dots, range) });
    context.translate(layerMargin, layerMargin);
    if (state.contrast || this.glyphs.size > 20000) this.glyphs.clear();
    context.globalAlpha = 0.1;
    if (lit) this.drawGlyphs(context, this.glyphSongs.filter((song) => !lit[song]), range);
    context.globalAlpha = 1;
    this.drawGlyphs(context, this.litAmong(this.glyphSongs), range);
    this.words.draw(context);
  }

  /** @param {CanvasRenderingContext2D} context @param {number[]} songs @param {ParameterRange} range */
  drawGlyphs(context, songs, range) {
    const colors = this.colors;
    for (const song of songs) {
      const glyph = this.glyphs.get(song) ||
        makeGlyph(withContrast(parametersOf(song), range, state.contrast));
      if (!state.contrast) this.glyphs.set(song, glyph);
      const tint = colors && Array.from(colors.bytes.subarray(3 * song, 3 * song + 3));
      const hollow = Boolean(colors && colors.hollow && colors.hollow[song]);
      const { x, y } = this.pointOf(song);
      drawGlyph(context, glyph, x, y, this.glyphPixels / 2, tint, hollow);
    }
  }

  /**
   * Stamps the dots into pixels by hand, which is many times faster than a path for each.
   * @param {CanvasRenderingContext2D} context @param {number[]} songs @param {number} radius
   * @param {SongColors} colors
   */
  drawDots(context, songs, radius, { bytes: colors, hollow }) {
    const lit = this.lit;
    if (!songs.length) return;
    const { width, height } = context.canvas;
    if (this.image.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
    }
    const pixels = this.image.data;
    new Uint32Array(pixels.buffer).fill(0xfff4f8fa); // the paper, as ABGR
    const ratio = devicePixelRatio;
    const { offsets, disc, ring, reach } = dotStamp(radius * ratio, width);
    for (const faded of lit ? [true, false] : [false]) {
      const opacity = faded ? 0.1 : 0.9;
      for (const song of songs) {
        if (lit && faded === Boolean(lit[song])) continue;
        const x = Math.round((this.screen[2 * song] + layerMargin) * ratio);
        const y = Math.round((this.screen[2 * song + 1] + layerMargin) * ratio);
        if (x < reach || y < reach || x >= width - reach || y >= height - reach) continue;
        const red = faded ? 170 : colors[3 * song];
        const green = faded ? 168 : colors[3 * song + 1];
        const blue = faded ? 165 : colors[3 * song + 2];
        const cover = hollow && hollow[song] ? ring : disc;
        for (let i = 0; i < offsets.length; i++) {
          const at = 4 * (y * width + x + offsets[i]);
          const share = cover[i] * opacity;
          pixels[at] += (red - pixels[at]) * share;
          pixels[at + 1] += (green - pixels[at + 1]) * share;
          pixels[at + 2] += (blue - pixels[at + 2]) * share;
        }
      }
    }
    context.putImageData(this.image, 0, 0);
  }

  /**
   * The song at a point: a glyph before the dots beneath it, and a faded song last.
   * @param {Point} point
   */
  songAt(point) {
    const among = (/** @type {number[]} */ glyphs, /** @type {number[]} */ dots) => {
      const glyph = this.nearest(point, glyphs, this.glyphPixels * 0.4);
      return glyph >= 0 ? glyph : this.nearest(point, dots, 14);
    };
    const song = among(this.litAmong(this.glyphSongs), this.litAmong(this.inView));
    return song >= 0 || !this.lit ? song : among(this.glyphSongs, this.inView);
  }

  /** @param {Point} point @param {number[]} songs @param {number} reach in pixels */
  nearest(point, songs, reach) {
    let best = -1;
    let least = reach * reach;
    for (const song of songs) {
      const square = (this.screen[2 * song] - point.x) ** 2 + (this.screen[2 * song + 1] - point.y) ** 2;
      if (square < least) [best, least] = [song, square];
    }
    return best;
  }

  /**
   * By the even-odd rule.
   * @param {Point[]} outline
   */
  songsWithin(outline) {
    return this.inView.filter((song) => {
      const { x, y } = this.pointOf(song);
      let inside = false;
      let from = outline[outline.length - 1];
      for (const to of outline) {
        const crosses = from.y > y !== to.y > y;
        if (crosses && x < from.x + ((y - from.y) * (to.x - from.x)) / (to.y - from.y)) inside = !inside;
        from = to;
      }
      return inside;
    });
  }
}

/**
 * The pixels of a disc, and how much of each it covers, whole and as a ring.
 * @param {number} radius @param {number} stride
 */
function dotStamp(radius, stride) {
  const reach = Math.ceil(radius);
  const offsets = [];
  const disc = [];
  const ring = [];
  for (let y = -reach; y <= reach; y++) {
    for (let x = -reach; x <= reach; x++) {
      const share = Math.min(radius + 0.5 - Math.hypot(x, y), 1);
      if (share <= 0) continue;
      offsets.push(y * stride + x);
      disc.push(share);
      ring.push(share - clamp(0.65 * radius + 0.5 - Math.hypot(x, y), 0, share));
    }
  }
  return { offsets: Int32Array.from(offsets), disc: Float32Array.from(disc), ring: Float32Array.from(ring), reach };
}
