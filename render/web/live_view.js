// Prototypes on their springs, and the streams that move among them.

const relaxationSeconds = 1.6;

class LiveView {
  constructor() {
    this.redraw = oncePerFrame(() => this.draw());
    /** @type {Viewport} */
    this.viewport = new Viewport("live", true, {
      moved: this.redraw,
      fit: () => this.viewport.fit(this.currentPlaces(), 80),
      tap: (point) => this.tap(point),
      describe: (point) => this.describe(point),
    });
    /** @type {Stream[]} */
    this.streams = [];
    this.list = new StreamList();
    /**
     * Where each stream is drawn on its way to its newest place.
     * @type {Map<number, Point>}
     */
    this.streamPlaces = new Map();
    /**
     * The springs' movement that is still to be shown.
     * @type {number[][]}
     */
    this.frames = [];
    this.frameProgress = 0;
    this.lastDrawn = 0;
    this.polling = false;
    /** @type {{prototype: Prototype, point: Point}[]} */
    this.drawnPrototypes = [];
    /** @type {{stream: Stream, point: Point}[]} */
    this.drawnStreams = [];
    on(["prototypes"], () => {
      this.frames = (!prefersStill.matches && state.prototypes.frames) || [];
      this.frameProgress = 0;
    });
    on(["prototypes", "deuteranomaly"], () => this.listPrototypes());
    on(["view"], () => this.poll());
    on(["view", "prototypes", "deuteranomaly", "playback"], this.redraw);
  }

  async poll() {
    if (!library.served || this.polling) return;
    this.polling = true;
    try {
      while (state.view === "live") {
        const answer = await requestJson("GET", "streams");
        if (answer.revision !== state.prototypes.revision) await loadPrototypes();
        if (this.streams.length || answer.streams.length) this.redraw();
        this.streams = answer.streams;
        this.list.show(answer);
        await new Promise((resolve) => setTimeout(resolve, this.streams.length ? 120 : 400));
      }
    } catch (error) {
      report(error);
    }
    this.polling = false;
  }

  listPrototypes() {
    const { prototypes, problem } = state.prototypes;
    const hint = library.served
      ? "Add an audio file here, or open any song and press Label."
      : "To add or change prototypes, run sonatlas serve or sonatlas label.";
    byId("prototypes-hint").textContent = problem || hint;
    byId("live-empty").hidden = prototypes.length > 0;
    const sorted = [...prototypes].sort((a, b) => a.label.localeCompare(b.label) || a.id - b.id);
    byId("prototypes").replaceChildren(...sorted.map((prototype) => {
      const names = element("button", "names", element("b", "", prototype.label), element("span", "", prototype.title));
      names.title = library.served ? "Change the label" : "";
      names.onclick = () => library.served ? labelDialog.openPrototype(prototype) : change("selected", prototype.song);
      const play = iconButton("play", "Play", () => player.playPrototype(prototype));
      return element("li", "", swatch(parseColor(prototype.color)), names, play);
    }));
  }

  /** x and y of each prototype in turn, between two frames while the springs relax. */
  currentPlaces() {
    if (this.frames.length < 2) return state.prototypes.prototypes.flatMap(({ x, y }) => [x, y]);
    const at = this.frameProgress * (this.frames.length - 1);
    const [before, after] = [this.frames[Math.floor(at)], this.frames[Math.ceil(at)]];
    return before.map((value, i) => value + (after[i] - value) * (at % 1));
  }

  /** @param {Point} point */
  itemsAt(point) {
    return {
      stream: this.drawnStreams.find((item) => distance(item.point, point) < 16),
      prototype: this.drawnPrototypes.find((item) => distance(item.point, point) < 13),
    };
  }

  /** @param {Point} point */
  tap(point) {
    const { stream, prototype } = this.itemsAt(point);
    if (stream) streamPlayer.toggle(stream.stream.stream);
    else if (prototype) player.playPrototype(prototype.prototype);
  }

  /** @param {Point} point */
  describe(point) {
    const { stream, prototype } = this.itemsAt(point);
    if (!stream) return prototype ? `${prototype.prototype.label}\n${prototype.prototype.title}` : "";
    const lines = stream.stream.nearest.map((near) => `${near.label}: KL ${near.distance.toFixed(1)}`);
    return [stream.stream.name, ...lines].join("\n");
  }

  draw() {
    const viewport = this.viewport;
    if (state.view !== "live" || !viewport.width) return;
    const seconds = Math.min((performance.now() - this.lastDrawn) / 1000, 0.1);
    this.lastDrawn = performance.now();
    this.frameProgress += seconds / relaxationSeconds;
    if (this.frameProgress >= 1) this.frames = [];
    let moving = this.frames.length > 0;

    const places = this.currentPlaces();
    viewport.fit(places, 80);
    this.drawnPrototypes = state.prototypes.prototypes.map((prototype, i) =>
      ({ prototype, point: viewport.toScreen({ x: places[2 * i], y: places[2 * i + 1] }) }));
    this.drawnStreams = [];
    for (const stream of this.streams) {
      if (!stream.position) continue;
      const [x, y] = stream.position;
      const place = this.streamPlaces.get(stream.stream) || { x, y };
      const pull = 1 - Math.exp(-seconds / 0.25);
      place.x += (x - place.x) * pull;
      place.y += (y - place.y) * pull;
      this.streamPlaces.set(stream.stream, place);
      moving = moving || distance(place, { x, y }) * viewport.scale > 1;
      this.drawnStreams.push({ stream, point: viewport.toScreen(place) });
    }
    drawLiveScene(freshContext(viewport.canvas), this.drawnPrototypes, this.drawnStreams);
    if (moving) this.redraw();
  }
}

const liveView = new LiveView();
