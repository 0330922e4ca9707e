"""Fits the network that finds bars among beats."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.corpus import Clip
from training.cues import CUES, cues_of
from training.descent import descend
from training.fit_pulse import disturbed, inputs_of
from training.networks import Network, bar_network
from training.score import Random, Signal, chance, pick

BATCH = 48
METRES = (0, 3, 4, 5, 7)
HEARINGS = 4  # of each clip, each with other disturbances


def example(random: Random, clips: list[Clip], clip: Clip, pulse: Network) -> Signal:
    """A row a beat: its cues, whether it is a bar's first, and the number of its metre."""
    log_mel, chroma = clip.log_mel.astype(np.float32), clip.chroma.astype(np.float32)
    beats, first, metres = clip.beats, clip.places == 1, clip.metres
    if chance(random, 0.7) and clip.source != "metronome":
        log_mel = disturbed(random, log_mel, clips)
        chroma += np.float32(random.uniform(0, 0.8)) * pick(random, clips).chroma[::-1]
    # The tracker may follow half or twice the tempo, and the metre stays what it is.
    bpm, level = 60 / np.median(np.diff(beats)), random.random()
    if np.all(metres == 4) and bpm > 125 and level < 0.2:
        odd = clip.places % 2 == 1
        beats, first, metres = beats[odd], first[odd], metres[odd]
    elif np.all(metres == 4) and bpm < 90 and level < 0.2:
        beats = np.interp(np.arange(2 * len(beats) - 1) / 2, np.arange(len(beats)), beats)
        first, metres = np.c_[first, 0 * first].ravel()[:-1], np.repeat(metres, 2)[:-1]
    with torch.no_grad():
        scores = pulse(torch.from_numpy(inputs_of(log_mel, log_mel.mean(axis=0)))[None])[0].numpy()
    cues = cues_of(log_mel, chroma, scores, beats + random.normal(0, 0.006, len(beats)))
    # The pulse network was fitted to these very clips, and is surer of them than of other music.
    if chance(random, 0.6):
        cues[:, 1:4] += random.uniform(0, 0.8) * (cues[:, 1:4].mean(axis=0) - cues[:, 1:4])
        cues[:, :4] += random.normal(0, random.uniform(0, 0.3), (len(beats), 4))
    return np.column_stack([cues, first, np.searchsorted(METRES, metres)]).astype(np.float32)


def fit(clips: list[Clip], pulse: Network, steps: int) -> Network:
    random = np.random.default_rng(2)
    torch.manual_seed(2)
    network = bar_network(CUES)
    usable = [clip for clip in clips if len(clip.beats) > 20 and np.all(clip.places >= 0)]
    usable += [clip for clip in usable if clip.source == "metronome"]
    examples = [example(random, clips, clip, pulse) for clip in usable * HEARINGS]
    examples.sort(key=len)

    def loss_of_batch() -> Tensor:
        # Neighbours in length, so that little is cut off.
        near = random.integers(len(examples)) + random.integers(-400, 400, BATCH)
        batch = [examples[number] for number in np.clip(near, 0, len(examples) - 1)]
        beats = min(map(len, batch)) // pick(random, (1, 1, 1, 2, 2, 3))
        starts = [
            int(random.integers(len(each) - beats + 1)) * chance(random, 0.7) for each in batch
        ]
        rows = torch.from_numpy(
            np.stack([each[at : at + beats] for each, at in zip(batch, starts, strict=True)])
        )
        # No cue may count alone: each is noisy, and now and then missing from a whole example.
        noise = 0.3 * torch.rand(BATCH, 1, 1) * torch.randn(BATCH, beats, CUES)
        present = torch.rand(BATCH, 1, CUES) > 0.3 * torch.rand(BATCH, 1, 1)
        scores = network(rows[..., :CUES] * present + noise)
        firsts = functional.binary_cross_entropy_with_logits(scores[..., 0], rows[..., CUES])
        return firsts + 0.5 * functional.cross_entropy(
            scores[..., 1:].transpose(1, 2), rows[..., -1].long()
        )

    descend(network, loss_of_batch, steps)
    return network
