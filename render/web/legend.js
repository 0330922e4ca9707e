// The choice of the map's colours, and their legend, whose entries filter the map.

class Legend {
  constructor() {
    this.node = byId("legend");
    this.menu = /** @type {HTMLSelectElement} */ (byId("coloring"));
    /** @type {Coloring | null} */
    this.coloring = null;
    /** The choice that `coloring` was made for. */
    this.mode = "glyph";
    /** @type {{group: SongGroup, button: HTMLElement, count: HTMLElement}[]} */
    this.entries = [];
    this.fillMenu();
    this.menu.onchange = () => this.recolor();
    byId("legend-all").onclick = () => {
      this.choose([]);
      this.focus(0);
    };
    byId("legend-entries").onkeydown = (event) => this.press(event);
    on(["deuteranomaly", "prototypes"], () => this.recolor());
    on(["matches"], oncePerFrame(() => this.count()));
  }

  fillMenu() {
    if (!library.served) byId("suggested-option").remove();
    const tags = library.tagNames.map((name, tag) => new Option(name, `tag-${tag}`));
    if (tags.length) byId("tag-options").append(...tags.sort((a, b) => a.text.localeCompare(b.text)));
    else byId("tag-options").remove();
  }

  async recolor() {
    const mode = this.menu.value;
    const coloring = (await makeColoring(mode).catch(report)) || null;
    if (mode !== this.menu.value) return;
    const kept = mode === this.mode ? state.chosenGroups.map(({ text }) => text) : [];
    this.mode = mode;
    this.coloring = coloring;
    const groups = coloring ? coloring.groups.filter(({ songs }) => songs.length) : [];
    this.entries = groups.map((group, index) => this.makeEntry(group, index));
    this.node.hidden = !coloring;
    byId("legend-title").textContent = this.menu.selectedOptions[0].text;
    byId("legend-unsure").hidden = !(coloring && coloring.unsure && coloring.unsure.includes(1));
    byId("legend-entries").replaceChildren(...this.entries.map(({ button }) => button));
    this.count();
    this.choose(groups.filter(({ text }) => kept.includes(text)));
  }

  /** @param {SongGroup} group @param {number} index */
  makeEntry(group, index) {
    const count = element("span", "number");
    const button = element("button", "", swatch(group.color), element("span", "name", group.text), count);
    button.tabIndex = index ? -1 : 0;
    button.title = group.text;
    button.onclick = () => {
      const others = state.chosenGroups.filter((other) => other !== group);
      this.choose(others.length < state.chosenGroups.length ? others : [...others, group]);
      this.focus(index);
    };
    return { group, button, count };
  }

  /** @param {SongGroup[]} groups */
  choose(groups) {
    for (const { group, button } of this.entries) button.setAttribute("aria-pressed", String(groups.includes(group)));
    this.node.classList.toggle("filtering", groups.length > 0);
    byId("legend-all").hidden = !groups.length;
    mapView.setColors(this.coloring && songColors(this.coloring, groups));
    change("chosenGroups", groups);
  }

  /** During a search, only its songs are counted. */
  count() {
    if (!this.entries.length) return;
    const found = state.matches && songFlags([state.matches]);
    for (const { group: { songs }, count } of this.entries) {
      count.textContent = numberText(found ? songs.reduce((sum, song) => sum + found[song], 0) : songs.length);
    }
  }

  /**
   * Tab stops at one entry, and arrows move it.
   * @param {number} index
   */
  focus(index) {
    this.entries.forEach(({ button }, other) => (button.tabIndex = other === index ? 0 : -1));
    this.entries[index].button.focus();
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const step = { ...rowSteps, ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step || isBrowserShortcut(event)) return;
    event.preventDefault();
    const at = this.entries.findIndex(({ button }) => button === event.target);
    this.focus(clamp(at + step, 0, this.entries.length - 1));
  }
}

const legend = new Legend();
