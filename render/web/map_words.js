// The words on the map: the names of its regions and, on zooming in, the songs' titles.

/**
 * @typedef {object} Region
 * @property {number} x
 * @property {number} y
 * @property {number} radius
 * @property {number} songs
 * @property {string} name
 */

/** Finer regions take over once the typical one has this radius on the screen. */
const leastRegionPixels = 56;
/** Titles appear once the lit songs in view have this many square pixels each, or glyphs are at their largest. */
const pixelsPerTitle = 4000;
const leastTitleZoom = 1.5;
/** How far a region's name may give way, in half lines: the least first. */
const nameShifts = Array.from({ length: 63 }, (_, i) => ({ x: (i % 7) - 3, y: Math.floor(i / 7) - 4 }))
  .sort((a, b) => Math.hypot(a.x, a.y) - Math.hypot(b.x, b.y));

class MapWords {
  /** @param {MapPainter} painter */
  constructor(painter) {
    this.painter = painter;
    /** From coarse to fine, each with its largest region first. */
    this.levels = library.regions.umap;
  }

  /** @param {CanvasRenderingContext2D} context in the pixels of the map's canvas */
  draw(context) {
    const captions = new Captions(context);
    const painter = this.painter;
    const { width, height } = painter.viewport;
    const titled = this.titledSongs();
    const reach = painter.glyphSongs.length ? 0.38 * painter.glyphPixels : 7;
    const reachOf = (/** @type {number} */ song) => (song === state.selected ? painter.selectedRadius() + 5 : reach);
    if (state.selected >= 0) captions.reserve(painter.pointOf(state.selected), reachOf(state.selected));
    for (const song of titled) captions.reserve(painter.pointOf(song), reach);
    this.reserveControls(captions);

    const glyphs = painter.litAmong(painter.glyphSongs).map((song) => boxAround(painter.pointOf(song), reach, reach));
    captions.prefers = (box) => isClearOf(box, glyphs);
    this.writeRegions(captions);

    captions.prefers = ({ left, top, right, bottom }) => left > 0 && top > 0 && right < width && bottom < height;
    captions.setStyle(11, 450, `${inkColor}d0`);
    for (const song of titled) captions.writeBeside(library.title[song], painter.pointOf(song), reachOf(song));
  }

  /** @param {Captions} captions */
  reserveControls(captions) {
    const { x, y } = this.painter.viewport.canvas.getBoundingClientRect();
    for (const card of byId("map-view").querySelectorAll(".card")) {
      const { left, top, right, bottom } = card.getBoundingClientRect();
      captions.taken.push({ left: left - x, right: right - x, top: top - y, bottom: bottom - y });
    }
  }

  regions() {
    const scale = this.painter.viewport.scale;
    const roomy = this.levels.filter((regions) => {
      const radii = regions.map(({ radius }) => radius).sort((a, b) => a - b);
      return radii[radii.length >> 1] * scale >= leastRegionPixels;
    });
    return roomy.pop() || this.levels[0] || [];
  }

  /** @param {Captions} captions */
  writeRegions(captions) {
    const viewport = this.painter.viewport;
    const { width, height, scale, fittedScale } = viewport;
    if (scale < fittedScale / 2) return;
    captions.setStyle(width < 500 ? 13 : 15, 650, inkColor);
    for (const region of this.regions()) {
      const { x, y } = viewport.toScreen(region);
      if (x < 0 || y < 0 || x > width || y > height) continue;
      captions.write(region.name, 36, (across, down) => nameShifts.map((shift) => ({
        x: clamp(x + shift.x * down, across, width - across),
        y: clamp(y + shift.y * down, down, height - down),
      })), 6);
    }
  }

  /** None while the map is seen from afar, unless a filter has left few songs. */
  titledSongs() {
    const painter = this.painter;
    const { width, height, scale, fittedScale } = painter.viewport;
    if (!painter.lit && scale < leastTitleZoom * fittedScale) return [];
    const songs = painter.litAmong(painter.inView);
    const area = (width + 2 * layerMargin) * (height + 2 * layerMargin);
    const near = painter.glyphSongs.length > 0 && painter.glyphPixels === largestGlyphPixels;
    if (!near && songs.length * pixelsPerTitle > area) return [];
    // Where there are glyphs, the dots beneath them go without.
    const marked = painter.glyphSongs.length ? painter.litAmong(painter.glyphSongs) : songs;
    return state.selected < 0 ? marked : [...new Set([state.selected, ...marked])];
  }
}
