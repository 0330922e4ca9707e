"""Stored features against librosa."""

import h5py
import librosa
import numpy as np
import pytest
import soundfile


@pytest.mark.parametrize(("rate", "window", "bands"), [(44100, "hamming", 40), (22050, "hann", 64)])
def test_mfccs_are_librosas(sonatlas, tmp_path, rate, window, bands):
    sonatlas("demo", "-o", tmp_path / "music", "--songs", 3, "--seconds", 4, "--rate", rate)
    samples, _ = soundfile.read(tmp_path / "music" / "rock" / "002.wav")
    size = 2048 * rate // 44100
    samples = np.trim_zeros(samples, "f")[: 300 * size // 4]
    soundfile.write(tmp_path / "song.wav", samples, rate, subtype="FLOAT")
    settings = ["--set", f"timbre.window={window}", "--set", f"timbre.mel_bands={bands}"]
    sonatlas("analyze", tmp_path / "song.wav", "-o", tmp_path / "out", *settings)

    mel = librosa.feature.melspectrogram(
        y=samples,
        sr=rate,
        n_fft=size,
        hop_length=size // 2,
        window=window,
        power=1,
        n_mels=bands,
        fmin=20,
        fmax=10000,
    )[:, :150]
    # As docs/methods.md scales it: a window and bands that sum to one, and a fixed loudness.
    mel *= rate / size / librosa.filters.get_window(window, size).sum()
    mel /= np.sqrt(np.mean(samples**2) * 1.36 * rate / size / 22050)
    mfcc = librosa.feature.mfcc(S=np.log(mel + 10 ** (-50 / 20)), n_mfcc=20)
    with h5py.File(tmp_path / "out" / "library.h5") as library:
        np.testing.assert_allclose(library["timbre/mean"][0], mfcc.mean(axis=1), atol=1e-4)
        expected = np.cov(mfcc, bias=True) + 1e-3 * np.eye(20)
        np.testing.assert_allclose(library["timbre/covariance"][0], expected, atol=1e-4)
