// Search by icon (Musicon, section 4.2): eight sliders, their glyph, and the nearest songs.

const parameterNames = [
  "Outer red", "Outer green", "Outer blue", "Curvature",
  "Inner red", "Inner green", "Inner blue", "Curve spread",
];

class IconView {
  constructor() {
    /** One over the length of each song's parameters. */
    this.inverseLengths = new Float64Array(library.count);
    for (let song = 0; song < library.count; song++) {
      let square = 0;
      for (let i = 8 * song; i < 8 * song + 8; i++) square += library.glyph[i] ** 2;
      this.inverseLengths[song] = square ? 1 / Math.sqrt(square) : 0;
    }
    /** @type {number[]} */
    this.cosines = [];
    this.list = new SongList(byId("icon-list"), { note: (_, index) => [this.cosines[index].toFixed(3)] });
    // A real song's icon says more at first sight than the grey one of equal sliders.
    const first = parametersOf(library.order[library.count >> 1]);
    this.sliders = parameterNames.map((name, index) => {
      const slider = element("input");
      Object.assign(slider, { type: "range", min: "0", max: "1", step: "any", value: String(first[index]) });
      slider.oninput = () => this.update();
      const output = element("output");
      output.setAttribute("aria-hidden", "true");
      const caption = element("span", "", element("b", "", String(index + 1)), name);
      byId("icon-sliders").append(element("label", "slider", caption, slider, output));
      return { slider, output };
    });
    byId("icon-reset").onclick = () => this.set(first);
    byId("icon-random").onclick = () => this.set(parametersOf(Math.floor(Math.random() * library.count)));
    byId("icon-add").onclick = () => addToPlaylist(this.list.songs);
    on(["view", "deuteranomaly"], () => state.view === "icon" && this.update());
  }

  /** @param {ArrayLike<number>} parameters */
  set(parameters) {
    this.sliders.forEach(({ slider }, index) => (slider.valueAsNumber = parameters[index]));
    this.update();
  }

  /**
   * The ten songs of greatest cosine, best first.
   * @param {number[]} parameters
   */
  nearest(parameters) {
    // All zeros has no direction: take the one that equal sliders have on the way there.
    const length = Math.hypot(...parameters);
    const query = Float64Array.from(parameters, (value) => (length ? value / length : Math.sqrt(1 / 8)));
    const glyph = library.glyph;
    /** @type {{song: number, cosine: number}[]} */
    const best = [];
    let floor = -1;
    for (let song = 0; song < library.count; song++) {
      let dot = 0;
      for (let i = 0; i < 8; i++) dot += query[i] * glyph[8 * song + i];
      const cosine = dot * this.inverseLengths[song];
      if (cosine <= floor) continue;
      let at = best.length;
      while (at > 0 && best[at - 1].cosine < cosine) at--;
      best.splice(at, 0, { song, cosine });
      if (best.length > 10) best.pop();
      if (best.length === 10) floor = best[9].cosine;
    }
    return best;
  }

  update() {
    const parameters = this.sliders.map(({ slider }) => slider.valueAsNumber);
    this.drawIcon(parameters);
    this.sliders.forEach(({ output }, index) => (output.textContent = parameters[index].toFixed(2)));
    const best = this.nearest(parameters);
    this.cosines = best.map(({ cosine }) => cosine);
    this.list.show(best.map(({ song }) => song));
  }

  /**
   * The glyph on its numbered axes.
   * @param {number[]} parameters
   */
  drawIcon(parameters) {
    const canvas = canvasById("icon-glyph");
    const middle = canvas.clientWidth / 2;
    const radius = Math.max(middle - 20, 1);
    const context = freshContext(canvas);
    context.font = `11px ${canvasFont}`;
    context.textAlign = "center";
    context.textBaseline = "middle";
    context.fillStyle = mutedColor;
    context.strokeStyle = `${mutedColor}88`;
    context.setLineDash([2, 3]);
    circle(context, middle, middle, radius);
    for (let axis = 0; axis < 8; axis++) {
      const { x, y } = glyphAxis(axis);
      context.moveTo(middle, middle);
      context.lineTo(middle + x * radius, middle + y * radius);
      context.fillText(String(axis + 1), middle + x * (radius + 11), middle + y * (radius + 11));
    }
    context.stroke();
    context.setLineDash([]);
    drawGlyph(context, makeGlyph(parameters), middle, middle, radius * glyphReach);
  }
}

const iconView = new IconView();
