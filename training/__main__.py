"""usage: python -m training FOLDER. Run training/run, which prepares the folder."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import torch

from training import corpus, fit_bars, fit_pulse

HELD_OUT_CLIPS = 200  # the first, on which the decoders' constants can be tried
PULSE_STEPS = 12000
BAR_STEPS = 5000
WEIGHTS = Path(__file__).parents[1] / "engine" / "rhythm"


def main(folder: Path) -> None:
    with ProcessPoolExecutor() as pool:
        list(
            pool.map(partial(corpus.make_shard, folder, folder / "packages"), range(corpus.SHARDS))
        )
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    clips = corpus.load(folder)[HELD_OUT_CLIPS:]
    mixed = corpus.MIXED_CLIPS - HELD_OUT_CLIPS
    pulse = fit_pulse.fit(clips[:mixed] + clips[mixed::2], PULSE_STEPS)
    pulse.save(WEIGHTS / "pulse.weights")
    fit_bars.fit(clips, pulse, BAR_STEPS).save(WEIGHTS / "bars.weights")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
