// A song's cover. It shows only once it has loaded, so that a missing or broken one leaves no trace.

class Cover {
  /** @param {HTMLElement} frame gets the picture, and the class "covered" while it has one */
  constructor(frame) {
    this.frame = frame;
    this.song = -1;
    /** @type {HTMLImageElement | null} */
    this.picture = null;
  }

  /** @param {number} song or -1 */
  async show(song) {
    if (song === this.song) return;
    this.song = song;
    this.put(null);
    // The panel reports a side file that is missing.
    const address = song < 0 ? "" : await coverAddress(song).catch(() => "");
    if (!address) return;
    const picture = element("img");
    picture.alt = `Cover of ${library.album[song] || library.title[song]}`;
    picture.onload = () => song === this.song && this.put(picture);
    picture.src = address;
  }

  /** @param {HTMLImageElement | null} picture */
  put(picture) {
    if (this.picture) this.picture.remove();
    this.picture = picture;
    if (picture) this.frame.prepend(picture);
    this.frame.classList.toggle("covered", picture !== null);
  }
}
