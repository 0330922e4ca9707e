// Moving the playlist's songs: by dragging a row's handle with a mouse or a finger, and by keyboard.

class PlaylistReorder {
  /** @param {SongList} list */
  constructor(list) {
    this.list = list;
    /**
     * `grip` is how far below its row's top the pointer holds the song, and `y` is in the window.
     * @type {{pointer: number, from: number, at: number, grip: number, y: number} | null}
     */
    this.drag = null;
    this.follow = oncePerFrame(() => this.showDrag());
    const node = list.node;
    node.onpointerdown = (event) => this.lift(event);
    node.onpointermove = ({ pointerId, clientY }) => {
      if (this.drag && pointerId === this.drag.pointer) this.drag.y = clientY;
    };
    node.onpointerup = node.onpointercancel = ({ pointerId, type }) => {
      if (this.drag && pointerId === this.drag.pointer) this.drop(type === "pointerup");
    };
    node.addEventListener("keydown", (event) => this.press(event));
    on(["playlist"], () => this.drop(false));
  }

  /** @param {PointerEvent} event */
  lift(event) {
    const row = this.list.rowHolding(event.target);
    const onHandle = /** @type {Element} */ (event.target).closest(".handle");
    if (!row || !onHandle || event.button !== 0 || this.drag) return;
    event.preventDefault();
    this.list.node.setPointerCapture(event.pointerId);
    const grip = event.clientY - row.node.getBoundingClientRect().top;
    this.drag = { pointer: event.pointerId, from: row.index, at: row.index, grip, y: event.clientY };
    this.follow();
  }

  /** Every frame of a drag, since the list scrolls while the pointer rests near an end. */
  showDrag() {
    const { drag, list } = this;
    if (!drag) return;
    const { top, bottom } = list.node.getBoundingClientRect();
    const edge = songRowHeight / 2;
    list.node.scrollTop += (drag.y - clamp(drag.y, top + edge, bottom - edge)) / 2;
    const inList = clamp(drag.y, top, bottom) - top + list.node.scrollTop - drag.grip;
    const place = clamp(inList / songRowHeight, 0, list.songs.length - 1);
    if (Math.round(place) !== drag.at) {
      drag.at = Math.round(place);
      list.show(withSongMoved(state.playlist, drag.from, drag.at));
    }
    this.markLifted(drag.at, (place - drag.at) * songRowHeight);
    this.follow();
  }

  /** @param {number} lifted its index, or -1 @param {number} shift in pixels */
  markLifted(lifted, shift) {
    for (const { node, index } of this.list.rows) {
      node.classList.toggle("lifted", index === lifted);
      node.style.transform = index === lifted ? `translateY(${shift}px)` : "";
    }
  }

  /** @param {boolean} kept whether the song stays at its new place */
  drop(kept) {
    const drag = this.drag;
    if (!drag) return;
    if (kept) this.showDrag();
    this.drag = null;
    this.markLifted(-1, 0);
    if (kept && drag.at !== drag.from) this.move(drag.from, drag.at);
    else this.list.show(state.playlist);
  }

  /** @param {number} from @param {number} to */
  move(from, to) {
    change("playlist", withSongMoved(state.playlist, from, to));
    const title = library.title[state.playlist[to]];
    byId("playlist-status").textContent = `${title} is now ${to + 1} of ${state.playlist.length}`;
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const row = this.list.rowHolding(event.target);
    if (!row || this.drag) return;
    if (event.key === "Delete" || event.key === "Backspace") {
      removeFromPlaylist(row.song);
    } else if (event.altKey && rowSteps[event.key]) {
      event.preventDefault();
      const to = clamp(row.index + rowSteps[event.key], 0, state.playlist.length - 1);
      if (to !== row.index) this.move(row.index, to);
      this.list.focus(to);
    }
  }
}
