// The map: its tools, the lasso, and the marks on chosen songs.

class MapView {
  constructor() {
    this.redraw = oncePerFrame(() => this.draw());
    this.repaint = () => {
      this.painter.painted = null;
      this.redraw();
    };
    this.settleTimer = 0;
    /** @type {Viewport} */
    this.viewport = new Viewport("map", false, {
      moved: () => {
        this.redraw();
        clearTimeout(this.settleTimer);
        this.settleTimer = setTimeout(this.repaint, 200);
      },
      fit: () => this.fit(),
      tap: (point) => this.tap(point),
      describe: (point) => this.describe(point),
      traces: (event) => this.lassoing || event.shiftKey,
      traced: (outline) => {
        addToPlaylist(this.painter.litAmong(this.painter.songsWithin(outline)));
        this.setLasso(false);
      },
    });
    /** @type {MapPainter} */
    this.painter = new MapPainter(this.viewport);
    this.lassoing = false;
    /**
     * Of the selected song.
     * @type {number[]}
     */
    this.neighbors = [];

    byId("layout").onchange = () => {
      this.painter.setLayout(inputById("layout").value === "mds" ? "mds" : "umap");
      this.viewport.reset();
    };
    byId("lasso").onclick = () => this.setLasso(!this.lassoing);
    byId("add-in-view").onclick = () => this.addSongsInView();
    const canvas = this.viewport.canvas;
    canvas.ondblclick = () => state.selected >= 0 && player.play(state.selected);
    canvas.onfocus = canvas.onblur = this.redraw;
    canvas.onkeydown = (event) => this.press(event);
    on(["selected"], () => (this.neighbors = []));
    on(["view", "playback"], this.redraw);
    on(["contrast", "selected"], this.repaint);
    on(["matches", "chosenGroups"], () => this.filter());
  }

  /** @param {SongColors | null} colors */
  setColors(colors) {
    this.painter.colors = colors;
    this.repaint();
    this.fit();
  }

  /** Beside the legend, unless that lies across the bottom. */
  fit() {
    const { viewport, painter } = this;
    const legendWidth = byId("legend").offsetWidth;
    const covered = legendWidth < viewport.width / 2 ? legendWidth : 0;
    if (viewport.width) viewport.fit(painter.places, Math.min(76, viewport.width / 12), covered);
  }

  /** Lights the songs that both the search and the legend let through. */
  filter() {
    const { matches, chosenGroups } = state;
    const chosen = chosenGroups.length ? songFlags(chosenGroups.map(({ songs }) => songs)) : null;
    this.painter.setLit(matches ? songFlags([chosen ? matches.filter((song) => chosen[song]) : matches]) : chosen);
    this.redraw();
  }

  /** @param {boolean} lassoing */
  setLasso(lassoing) {
    this.lassoing = lassoing;
    byId("lasso").setAttribute("aria-pressed", String(lassoing));
  }

  addSongsInView() {
    this.painter.project();
    addToPlaylist(this.painter.litAmong(this.painter.visible()));
  }

  /**
   * Brings a song to the middle, near enough for glyphs and titles.
   * @param {number} song
   */
  locate(song) {
    const { viewport, painter } = this;
    viewport.measure();
    viewport.untouched = false;
    viewport.center = { x: painter.places[2 * song], y: painter.places[2 * song + 1] };
    const zoom = Math.max(Math.sqrt(library.count) / 6, leastTitleZoom);
    viewport.scale = Math.max(viewport.scale, zoom * viewport.fittedScale);
    this.repaint();
  }

  /** @param {Point} point */
  tap(point) {
    const viewport = this.viewport;
    viewport.untouched = false;
    change("selected", this.painter.songAt(point));
    viewport.measure();
    const underPanel = point.x - (viewport.width - 30);
    if (state.selected >= 0 && underPanel > 0) viewport.pan(-underPanel - 30, 0);
  }

  /** @param {Point} point */
  describe(point) {
    const song = this.painter.songAt(point);
    if (song < 0) return "";
    const kind = dotted([library.genre[song], yearText(song), songLabels[song]]);
    const facts = dotted(factsOf(song).map(({ text }) => text));
    return [library.title[song], creditOf(song), kind, facts].filter(Boolean).join("\n");
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (isBrowserShortcut(event)) return;
    const { viewport, painter } = this;
    const key = event.key.toLowerCase();
    if (key === "enter") {
      painter.project();
      const middle = { x: viewport.width / 2, y: viewport.height / 2 };
      change("selected", painter.nearest(middle, painter.litAmong(painter.inView), Infinity));
    } else if (key === "n" || key === "p") {
      const lit = painter.lit;
      const order = library.order.filter((song) => !lit || lit[song] || song === state.selected);
      if (!order.length) return;
      const at = order.indexOf(state.selected) + (key === "n" ? 1 : -1);
      change("selected", order[clamp(at, 0, order.length - 1)]);
      this.locate(state.selected);
    } else if (key === "a") {
      this.addSongsInView();
    }
  }

  draw() {
    const { viewport, painter } = this;
    if (state.view !== "map" || !viewport.width) return;
    const context = painter.draw();
    if (state.matches && state.matches.length <= 200 && !painter.glyphSongs.length) {
      context.lineWidth = 1.5;
      context.strokeStyle = inkColor;
      for (const song of painter.litAmong(state.matches)) this.ring(context, song);
    }
    if (player.song >= 0) {
      context.lineWidth = 2;
      context.strokeStyle = accentColor;
      this.ring(context, player.song);
    }
    if (state.selected >= 0) this.drawSelected(context, state.selected);
    if (viewport.outline) {
      context.beginPath();
      for (const { x, y } of viewport.outline) context.lineTo(x, y);
      context.closePath();
      context.fillStyle = `${accentColor}22`;
      context.strokeStyle = accentColor;
      context.lineWidth = 1.5;
      context.fill("evenodd");
      context.stroke();
    }
    if (viewport.canvas.matches(":focus-visible")) {
      context.fillStyle = inkColor;
      context.fillRect(viewport.width / 2 - 8, viewport.height / 2 - 0.5, 16, 1);
      context.fillRect(viewport.width / 2 - 0.5, viewport.height / 2 - 8, 1, 16);
    }
  }

  /** @param {CanvasRenderingContext2D} context @param {number} song */
  ring(context, song) {
    const { x, y } = this.painter.pointOf(song);
    circle(context, x, y, this.painter.glyphSongs.includes(song) ? this.painter.glyphPixels / 2 + 2 : 6);
    context.stroke();
  }

  /** @param {CanvasRenderingContext2D} context @param {number} song */
  drawSelected(context, song) {
    const { x, y } = this.painter.pointOf(song);
    context.beginPath();
    for (const neighbor of this.neighbors) {
      const to = this.painter.pointOf(neighbor);
      context.moveTo(x, y);
      context.lineTo(to.x, to.y);
    }
    context.lineWidth = 1;
    context.strokeStyle = `${inkColor}44`;
    context.stroke();
    const radius = this.painter.selectedRadius();
    circle(context, x, y, radius + 4);
    context.fillStyle = "#fff";
    context.fill();
    context.lineWidth = 2;
    context.strokeStyle = accentColor;
    context.stroke();
    drawGlyph(context, makeGlyph(parametersOf(song)), x, y, radius);
  }
}

const mapView = new MapView();
