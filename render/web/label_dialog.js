// Adding and changing a prototype: the server suggests a label, and the user accepts or corrects it.

/**
 * @typedef {object} Suggestion
 * @property {string} label empty while there are no prototypes
 * @property {number} confidence
 * @property {{title: string}[]} nearest
 */

class LabelDialog {
  constructor() {
    this.dialog = /** @type {HTMLDialogElement} */ (byId("label-dialog"));
    this.name = inputById("label-name");
    this.color = inputById("label-color");
    /**
     * What is being labelled.
     * @type {{song?: number, clip?: string, id?: number}}
     */
    this.subject = {};
    this.suggested = "";
    this.name.oninput = () => this.followName();
    byId("label-cancel").onclick = () => this.dialog.close();
    byId("label-remove").onclick = () => this.send("DELETE", `prototypes/${this.subject.id}`);
    byId("label-form").onsubmit = (event) => {
      event.preventDefault();
      this.send("POST", "prototypes", { ...this.subject, label: this.name.value, color: this.color.value });
    };
    const picker = inputById("clip-file");
    byId("add-clip").onclick = () => picker.click();
    picker.onchange = () => {
      if (picker.files && picker.files.length) this.openClip(picker.files[0]).catch(report);
      picker.value = "";
    };
  }

  /** @param {number} song */
  openSong(song) {
    const prototype = prototypeOf(song);
    if (prototype) return this.openPrototype(prototype);
    requestJson("GET", `songs/${idOf(song)}/suggestion`).then((suggestion) => {
      this.open({ song: idOf(song) }, library.title[song], suggestion, library.label[song]);
    }, report);
  }

  /** @param {File} file */
  async openClip(file) {
    toast(`Listening to ${file.name}`);
    const answer = await requestJson("POST", `clips?name=${encodeURIComponent(file.name)}`, file);
    toast("");
    this.open({ clip: answer.clip }, answer.title, answer.suggestion, "");
  }

  /** @param {Prototype} prototype */
  openPrototype({ id, title, label }) {
    this.open({ id }, title, null, label);
  }

  /**
   * @param {LabelDialog["subject"]} subject @param {string} title
   * @param {Suggestion | null} suggestion @param {string} fallback
   */
  open(subject, title, suggestion, fallback) {
    this.subject = subject;
    this.suggested = suggestion ? suggestion.label : "";
    let advice = "Change its label, or the colour of every prototype with that label.";
    if (suggestion) {
      advice = suggestion.label
        ? `Suggested: ${suggestion.label}, with ${Math.round(100 * suggestion.confidence)}% of the vote. ` +
          `The nearest prototype is “${suggestion.nearest[0].title}”.`
        : "This is the first prototype. Name the kind of music that it stands for.";
    }
    byId("label-heading").textContent = title;
    byId("label-suggestion").textContent = advice;
    byId("label-problem").textContent = "";
    byId("label-remove").hidden = subject.id === undefined;
    const labels = new Set(state.prototypes.prototypes.map(({ label }) => label));
    byId("label-names").replaceChildren(...[...labels].map((label) => new Option(label, label)));
    this.name.value = this.suggested || fallback;
    this.followName();
    if (!this.dialog.open) this.dialog.showModal();
    this.name.select();
  }

  followName() {
    const label = this.name.value.trim();
    const loose = (/** @type {string} */ text) => text.normalize().toLowerCase();
    const known = state.prototypes.prototypes.find((prototype) => loose(prototype.label) === loose(label));
    this.color.value = known ? known.color : state.prototypes.spare_color;
    byId("label-save").textContent = label && label === this.suggested ? "Accept" : "Save";
  }

  /** @param {string} method @param {string} route @param {object} [body] */
  async send(method, route, body) {
    try {
      const set = await requestJson(method, route, body);
      this.dialog.close();
      showPrototypes(set);
      if (state.view !== "live") toast("Saved. The Live view shows the prototypes.");
    } catch (error) {
      byId("label-problem").textContent = messageOf(error);
    }
  }
}

const labelDialog = new LabelDialog();
