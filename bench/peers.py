"""python -m bench.peers NAME FOLDER: another library's analysis of a folder, on one thread.

Prints the seconds a file, without imports and after a first file has warmed it up. Each peer
decodes by its fastest means, at the file's own rate where it can, with Sonatlas's frame sizes and
one shared spectrogram, and computes those of Sonatlas's features that it has.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

WINDOW, HOP, BANDS, COEFFICIENTS, HIGHEST_HZ = 2048, 1024, 40, 20, 10_000
Analysis = Callable[[str], object]
Mfcc = Callable[[Any], Any]  # samples at 44.1 kHz to frames x coefficients


def read_mono(path: str, central_seconds: int = 0) -> tuple[Any, int]:
    import soundfile

    with soundfile.SoundFile(path) as file:
        rate = file.samplerate
        count = min(central_seconds * rate or file.frames, file.frames)
        if count < file.frames:
            file.seek((file.frames - count) // 2)
        samples = file.read(count, dtype="float32", always_2d=True)
    return samples @ np.full(samples.shape[1], 1 / samples.shape[1], np.float32), rate


def summarize(mfcc: Any) -> object:
    """The Gaussian and the pooled self-similarity matrix."""
    centred = mfcc - mfcc.mean(axis=0)
    unit = centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-9)
    pooled = np.add.reduceat(unit, np.arange(128) * len(unit) // 128)
    return centred.T @ centred, pooled @ pooled.T


def musly_track(jukebox: Any, path: str) -> Any:
    """pymusly's own reader starts two processes a file, so it is given samples: the central minute,
    which is all that Musly models."""
    import soxr

    samples, rate = read_mono(path, central_seconds=60)
    return jukebox.track_from_audiodata(soxr.resample(samples, rate, 22050, "LQ").tolist())


def musly_analysis() -> Analysis:
    import pymusly

    jukebox = pymusly.MuslyJukebox("timbre")
    return lambda path: musly_track(jukebox, path)


def musly_own_analysis() -> Analysis:
    import pymusly

    jukebox = pymusly.MuslyJukebox("timbre")
    return lambda path: jukebox.track_from_audiofile(path, 30, 0)


def librosa_mfcc() -> Mfcc:
    import librosa

    bank = librosa.filters.mel(sr=44100, n_fft=WINDOW, n_mels=BANDS, fmax=HIGHEST_HZ)

    def mfcc(samples: Any) -> Any:
        spectra = np.abs(librosa.stft(samples, n_fft=WINDOW, hop_length=HOP, window="hamming"))
        return librosa.feature.mfcc(S=np.log(bank @ spectra + 1e-5), n_mfcc=COEFFICIENTS).T

    return mfcc


def librosa_analysis() -> Analysis:
    import librosa

    mel_bank = librosa.filters.mel(sr=44100, n_fft=WINDOW, n_mels=BANDS, fmax=HIGHEST_HZ)
    chroma_bank = librosa.filters.chroma(sr=44100, n_fft=WINDOW)

    def analyze(path: str) -> object:
        samples, rate = read_mono(path)
        spectra = np.abs(librosa.stft(samples, n_fft=WINDOW, hop_length=HOP, window="hamming"))
        mel = np.log(mel_bank @ spectra + 1e-5)
        onsets = librosa.onset.onset_strength(S=mel, sr=rate, hop_length=HOP)
        return (
            summarize(librosa.feature.mfcc(S=mel, n_mfcc=COEFFICIENTS).T),
            librosa.feature.tempo(onset_envelope=onsets, sr=rate, hop_length=HOP),
            chroma_bank @ spectra,
        )

    return analyze


def essentia_mfcc() -> Mfcc:
    """In the standard mode: the streaming one is many times slower on samples from Python."""
    import essentia.standard as standard

    window = np.hamming(WINDOW).astype(np.float32)
    spectrum = standard.Spectrum(size=WINDOW)
    cepstrum = standard.MFCC(
        numberBands=BANDS, numberCoefficients=COEFFICIENTS, highFrequencyBound=HIGHEST_HZ
    )

    def mfcc(samples: Any) -> Any:
        frames = np.lib.stride_tricks.sliding_window_view(samples, WINDOW)[::HOP] * window
        return np.array([cepstrum(spectrum(frame))[1] for frame in frames])

    return mfcc


def essentia_analysis() -> Analysis:
    import essentia.standard as standard

    mfcc = essentia_mfcc()
    key = standard.KeyExtractor()
    tempo = standard.RhythmExtractor2013(method="degara")  # faster than Percival's

    def analyze(path: str) -> object:
        samples, _ = read_mono(path)
        tempo.reset()
        key.reset()
        return summarize(mfcc(samples)), key(samples), tempo(samples)

    return analyze


def audioflux_mfcc() -> Mfcc:
    import audioflux

    mel = audioflux.MelSpectrogram(
        num=BANDS,
        samplate=44100,
        high_fre=HIGHEST_HZ,
        radix2_exp=11,
        window_type=audioflux.type.WindowType.HAMM,
        slide_length=HOP,
    )
    return lambda samples: mel.mfcc(mel.spectrogram(samples), cc_num=COEFFICIENTS).T


def audioflux_analysis() -> Analysis:
    """It has no tempo or key. One linear spectrogram is faster than its mel and chroma ones."""
    import audioflux
    import librosa

    kinds = audioflux.type
    linear = audioflux.spectrogram.Spectrogram(
        num=WINDOW // 2 + 1,
        samplate=44100,
        radix2_exp=11,
        slide_length=HOP,
        window_type=kinds.WindowType.HAMM,
        filter_bank_type=kinds.SpectralFilterBankType.LINEAR,
    )
    mel_bank = librosa.filters.mel(sr=44100, n_fft=WINDOW, n_mels=BANDS, fmax=HIGHEST_HZ)
    chroma_bank = librosa.filters.chroma(sr=44100, n_fft=WINDOW)
    cepstrum = audioflux.XXCC(BANDS)

    def analyze(path: str) -> object:
        spectra = linear.spectrogram(read_mono(path)[0])
        mel = mel_bank @ spectra
        cepstrum.set_time_length(mel.shape[1])
        onsets = audioflux.Onset(mel.shape[1], BANDS, HOP, samplate=44100).onset(mel)
        return summarize(cepstrum.xxcc(mel, COEFFICIENTS).T), onsets, chroma_bank @ spectra

    return analyze


ANALYSES = {
    "Musly with its own reader": musly_own_analysis,
    "Musly given samples": musly_analysis,
    "Essentia": essentia_analysis,
    "librosa": librosa_analysis,
    "audioFlux": audioflux_analysis,
}
MFCCS = {"Essentia": essentia_mfcc, "librosa": librosa_mfcc, "audioFlux": audioflux_mfcc}


def main(name: str, source: Path) -> None:
    """A folder is analysed; a file of raw samples is turned into MFCCs twenty times."""
    work: Callable[[Any], object]
    items: list[Any]
    if source.is_dir():
        work, items = ANALYSES[name](), sorted(map(str, source.rglob("*.mp3")))
    else:
        work, items = MFCCS[name](), [np.fromfile(source, np.float32)] * 20
    work(items[0])
    start = time.perf_counter()
    for item in items:
        work(item)
    print((time.perf_counter() - start) / len(items))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
