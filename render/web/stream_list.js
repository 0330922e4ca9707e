// The list of live streams, and adding and removing them where the server allows it.

class StreamRow {
  /** @param {number} stream @param {() => void} remove */
  constructor(stream, remove) {
    this.play = iconButton("play", "Play the stream", () => streamPlayer.toggle(stream));
    this.remove = iconButton("close", "Remove the stream", remove);
    this.name = element("b");
    this.title = element("span");
    this.status = element("span", "status");
    this.shares = [0, 1, 2].map(() => element("i"));
    const names = element("div", "names", this.name, this.title, this.status);
    const middle = element("div", "", names, element("div", "shares", ...this.shares));
    this.node = element("li", "", this.play, middle, this.remove);
  }

  /** @param {Stream} stream */
  show(stream) {
    const heard = streamPlayer.stream === stream.stream;
    setIcon(this.play, heard ? "pause" : "play", heard ? "Stop the stream" : "Play the stream");
    this.name.textContent = stream.name;
    this.title.textContent = stream.title;
    const unplaced = stream.note ? `Sounds ${stream.note}` : "Playing";
    const placed = stream.label ? `Sounds like ${stream.label}` : unplaced;
    const condition = stream.state[0].toUpperCase() + stream.state.slice(1);
    this.status.textContent = this.status.title =
      stream.state === "playing" ? placed : [condition, stream.reason].filter(Boolean).join(": ");
    this.shares.forEach((share, rank) => {
      const near = stream.nearest[rank];
      share.style.flexGrow = near ? String(near.weight) : "0";
      share.style.background = near ? cssColor(parseColor(near.color)) : "";
    });
  }
}

class StreamList {
  constructor() {
    /** @type {Map<number, StreamRow>} */
    this.rows = new Map();
    this.address = inputById("stream-address");
    this.address.oninput = () => (byId("stream-problem").textContent = "");
    byId("stream-form").onsubmit = (event) => {
      event.preventDefault();
      this.add();
    };
  }

  async add() {
    try {
      await request("POST", "streams", { url: this.address.value.trim() });
      this.address.value = byId("stream-problem").textContent = "";
    } catch (error) {
      byId("stream-problem").textContent = messageOf(error);
    }
  }

  /** @param {number} stream */
  remove(stream) {
    if (streamPlayer.stream === stream) streamPlayer.stop();
    request("DELETE", `streams/${stream}`).catch(report);
  }

  /** @param {{streams: Stream[], editable?: boolean}} answer */
  show({ streams, editable = false }) {
    byId("stream-form").hidden = !editable;
    byId("streams-hint").hidden = editable || streams.length > 0;
    byId("figure").hidden = !streams.some(({ position }) => position);
    for (const [id, row] of this.rows) {
      if (streams.some(({ stream }) => stream === id)) continue;
      if (row.node.contains(document.activeElement)) this.address.focus();
      row.node.remove();
      this.rows.delete(id);
    }
    for (const stream of streams) {
      const id = stream.stream;
      let row = this.rows.get(id);
      if (!row) {
        this.rows.set(id, (row = new StreamRow(id, () => this.remove(id))));
        byId("streams").append(row.node);
      }
      row.remove.hidden = !editable;
      row.show(stream);
    }
  }
}
