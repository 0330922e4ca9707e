// Plays what the server is hearing of a stream, so that the sound keeps in step with the picture.

class StreamPlayer {
  constructor() {
    /** The stream being played, or -1. */
    this.stream = -1;
    /** @type {AudioContext | null} */
    this.output = null;
    this.playedSeconds = 0;
    on(["playback"], () => player.playing && this.stream >= 0 && this.stop());
  }

  /** @param {number} stream */
  toggle(stream) {
    const same = stream === this.stream;
    this.stop();
    if (same) return;
    player.audio.pause();
    this.stream = stream;
    this.follow(stream).catch((error) => {
      report(error);
      this.stop();
    });
  }

  stop() {
    if (this.output) this.output.close();
    this.output = null;
    this.stream = -1;
  }

  /**
   * Queues each new piece to start where the last ends.
   * @param {number} stream
   */
  async follow(stream) {
    /** @type {AudioContext | null} */
    let output = null;
    let position = "";
    let endTime = 0;
    const wanted = () => this.stream === stream && this.output === output;
    while (wanted()) {
      const response = await request("GET", `streams/${stream}/audio?from=${position}`);
      const samples = new Int16Array(await response.arrayBuffer());
      if (!wanted()) return;
      position = response.headers.get("Sonatlas-Position") || "";
      const rate = Number(response.headers.get("Sonatlas-Rate"));
      // A source that runs fast would fall ever further behind its picture: skip a piece then.
      if (samples.length && !(output && endTime > output.currentTime + 4)) {
        // At the stream's own rate, pieces join without the clicks of resampling each alone.
        if (!output) output = this.output = new AudioContext({ sampleRate: rate });
        const buffer = output.createBuffer(1, samples.length, rate);
        buffer.copyToChannel(Float32Array.from(samples, (sample) => sample / 32768), 0);
        const source = new AudioBufferSourceNode(output, { buffer });
        source.connect(output.destination);
        if (endTime <= output.currentTime) endTime = Math.round((output.currentTime + 0.6) * rate) / rate;
        source.start(endTime);
        endTime += buffer.duration;
        this.playedSeconds += buffer.duration;
      }
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
  }
}

const streamPlayer = new StreamPlayer();
