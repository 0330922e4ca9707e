"""--model against plain NumPy networks in double precision, and against bad files."""

import pickle
import shutil
import subprocess
import sys
import types
import zipfile
from collections import OrderedDict
from pathlib import Path
from unittest import mock

import h5py
import librosa
import numpy as np
import pytest
from libraries import contents
from numpy.lib.stride_tricks import sliding_window_view
from scipy.io import wavfile

CONVERTER = Path(__file__).parents[2] / "scripts" / "convert_clmr.py"
CLIP = 59049
CHANNELS = [1, 128, 128, 128, 256, 256, 256, 256, 256, 256, 512, 512]


def write_sound(path, rate, count):
    t = np.arange(count) / rate
    noise = np.random.default_rng(0).normal(size=count) * np.exp(-9 * (t % 0.5))
    samples = (0.3 * np.cos(2 * np.pi * (220 + 90 * t) * t) + 0.2 * noise).astype(np.float32)
    wavfile.write(path, rate, samples)
    return samples.astype(float)


def at_network_level(samples):
    return samples * 0.1413 / np.sqrt(np.mean(samples**2))


def naive_musicnn(model, samples):
    def weights(layer, *names):
        group = model["model_weights"][layer][layer]
        return [next(group[key][()] for key in group if key.startswith(name)) for name in names]

    def norm(x, layer):
        gamma, beta, mean, variance = weights(layer, "gamma", "beta", "moving_m", "moving_v")
        return (x - mean) / np.sqrt(variance + 1e-3) * gamma + beta

    def convolve(x, layer, norm_layer):
        kernel, bias = weights(layer, "kernel", "bias")
        padded = np.pad(x, [((len(kernel) - 1) // 2, len(kernel) // 2), (0, 0)])
        sums = np.tensordot(sliding_window_view(padded, kernel.shape[:2]), kernel[:, :, 0]) + bias
        return norm(np.maximum(sums, 0), norm_layer).max(axis=1)

    frames = sliding_window_view(np.pad(samples, 256, "reflect"), 512)[::256][:187]
    power = np.abs(np.fft.rfft(frames * np.hanning(513)[:-1])) ** 2
    mel = np.log10(1 + 10000 * power @ librosa.filters.mel(sr=16000, n_fft=512, n_mels=96).T)
    x = norm(mel, "batch_normalization")
    names = ["conv2d", "conv2d_1", "conv2d_2", "conv2d_3", "conv2d_4"]
    front = np.hstack([convolve(x, n, f"batch_normalization_{i}") for i, n in enumerate(names, 1)])
    first = convolve(front, "midend_conv1", "bn_midend_conv1")
    second = convolve(first, "midend_conv2", "bn_midend_conv2") + first
    third = convolve(second, "midend_conv3", "bn_midend_conv3") + second
    x = np.hstack([front, first, second, third])
    x = norm(np.column_stack([x.max(axis=0), x.mean(axis=0)]).ravel(), "bn_flatpool")
    kernel, bias = weights("dense", "kernel", "bias")
    embedding = norm(np.maximum(x @ kernel + bias, 0), "bn_dense")
    kernel, bias = weights("dense_1", "kernel", "bias")
    return embedding, 1 / (1 + np.exp(-(embedding @ kernel + bias)))


def test_musicnn_matches_a_naive_network(sonatlas, data, tmp_path):
    model = data("models/MSD_musicnn.h5")
    samples = write_sound(tmp_path / "a.wav", 16000, 50000)
    options = ["--model", model, "--set", "neural.equal_loudness=false"]
    sonatlas("analyze", tmp_path / "a.wav", "-o", tmp_path / "out", *options)
    found = contents(tmp_path / "out")
    with h5py.File(model) as file:
        embedding, tags = naive_musicnn(file, samples)
    np.testing.assert_allclose(found["/features/neural"][0], embedding, atol=2e-3)
    np.testing.assert_allclose(found["/features/tags"][0], tags, atol=2e-4)
    assert found["/model/tag_names"][:2] == ["rock", "pop"]


@pytest.mark.parametrize("patches", [0, 8])
def test_the_authors_example_gets_its_tags(sonatlas, data, tmp_path, patches):
    shutil.copy(data("models/MTT_musicnn.h5"), tmp_path / "renamed.h5")
    options = ["--model", tmp_path / "renamed.h5", "--set", f"neural.patches={patches}"]
    sonatlas("analyze", data("models/joram.mp3"), "-o", tmp_path / "out", *options)
    found = contents(tmp_path / "out")
    tags = found["/features/tags"][0]
    order = np.argsort(-tags)[:9]
    assert [found["/model/tag_names"][i] for i in order] == (
        ["techno", "electronic", "synth", "fast", "beat", "drums", "no vocals", "no vocal", "dance"]
    )
    np.testing.assert_allclose(tags[order[:3]], [0.585, 0.541, 0.419], atol=0.03)


def seeded_encoder():
    random = np.random.default_rng(5)
    state = OrderedDict()
    for block, (inputs, outputs) in enumerate(zip(CHANNELS, CHANNELS[1:], strict=False)):
        for name, values in {
            "0.weight": random.normal(0, (2 * inputs) ** -0.5, (outputs, inputs, 3)),
            "0.bias": random.normal(0, 0.1, outputs),
            "1.weight": random.uniform(0.5, 1.5, outputs) * random.choice([-1, 1], outputs),
            "1.bias": random.normal(0, 0.1, outputs),
            "1.running_mean": random.normal(0, 0.1, outputs),
            "1.running_var": random.uniform(0.5, 1.5, outputs),
        }.items():
            state[f"encoder.sequential.{block}.{name}"] = values.astype(np.float32)
    return state


def naive_sample_cnn(state, clip):
    x = clip[None]
    for block in range(11):
        prefix = f"encoder.sequential.{block}."
        w = {key.removeprefix(prefix): value for key, value in state.items()}
        if block == 0:
            windows = sliding_window_view(x, 3, axis=1)[:, ::3]
        else:
            windows = sliding_window_view(np.pad(x, [(0, 0), (1, 1)]), 3, axis=1)
        x = np.tensordot(windows, w["0.weight"], axes=[(0, 2), (1, 2)]) + w["0.bias"]
        x = (x - w["1.running_mean"]) / np.sqrt(w["1.running_var"] + 1e-5)
        x = np.maximum(x * w["1.weight"] + w["1.bias"], 0).T
        if 1 <= block <= 9:
            x = x.reshape(len(x), -1, 3).max(axis=2)
    return x[:, 0]


def save_as_torch_does(checkpoint, path):
    """torch.save's archive: a pickle whose tensors point to flat files beside it."""
    torch, utils = types.ModuleType("torch"), types.ModuleType("torch._utils")
    torch.FloatStorage = type("FloatStorage", (), {"__module__": "torch"})
    utils._rebuild_tensor_v2 = type("_rebuild_tensor_v2", (), {"__module__": "torch._utils"})
    storages = []

    class Pickler(pickle.Pickler):
        def persistent_id(self, value):
            if not isinstance(value, memoryview):
                return None
            storages.append(value.tobytes())
            return ("storage", torch.FloatStorage, str(len(storages) - 1), "cuda:0", len(value))

        def reducer_override(self, value):
            if not isinstance(value, np.ndarray):
                return NotImplemented
            strides = tuple(step // 4 for step in value.strides)
            view = (value.ravel().data, 0, value.shape, strides, False, OrderedDict())
            return utils._rebuild_tensor_v2, view

    modules = {"torch": torch, "torch._utils": utils}
    with mock.patch.dict(sys.modules, modules), zipfile.ZipFile(path, "w") as archive:
        with archive.open("archive/data.pkl", "w") as stream:
            Pickler(stream, protocol=2).dump(checkpoint)
        for key, values in enumerate(storages):
            archive.writestr(f"archive/data/{key}", values)


def convert(checkpoint, output):
    command = [sys.executable, CONVERTER, checkpoint, output]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_clmr_from_a_checkpoint_matches_a_naive_network(sonatlas, tmp_path):
    class Callback:
        def __reduce__(self):
            return shutil.copy, (str(CONVERTER), str(tmp_path / "code-was-run"))

    state = seeded_encoder()
    nested = {f"model.{key}": value for key, value in state.items()}
    save_as_torch_does({"state_dict": nested, "callbacks": [Callback()]}, tmp_path / "clmr.ckpt")
    values = 2_368_512 + 2 * sum(CHANNELS[1:])  # CLMR's parameters, and the running statistics
    assert f"{values:,} values" in convert(tmp_path / "clmr.ckpt", tmp_path / "clmr.h5").stdout
    assert not (tmp_path / "code-was-run").exists()

    samples = write_sound(tmp_path / "a.wav", 22050, 2 * CLIP + 999)
    sonatlas("analyze", tmp_path / "a.wav", "-o", tmp_path / "out", "--model", tmp_path / "clmr.h5")
    found = contents(tmp_path / "out")
    clips = [
        naive_sample_cnn(state, clip)
        for clip in at_network_level(samples[: 2 * CLIP]).reshape(2, CLIP)
    ]
    assert np.abs(clips[0] - clips[1]).max() > 0.01
    np.testing.assert_allclose(found["/features/neural"][0], np.mean(clips, axis=0), atol=1e-4)
    assert "/features/tags" not in found


def test_the_converter_names_what_is_missing(tmp_path):
    save_as_torch_does({"fc.weight": np.zeros(3, np.float32)}, tmp_path / "other.pt")
    assert "no encoder.sequential.0" in convert(tmp_path / "other.pt", tmp_path / "a.h5").stderr
    assert "not a checkpoint" in convert(CONVERTER, tmp_path / "a.h5").stderr
    assert not (tmp_path / "a.h5").exists()


def refusal(sonatlas, model):
    write_sound(model.with_name("a.wav"), 16000, 20000)
    out = model.with_name("out")
    done = sonatlas("analyze", model.with_name("a.wav"), "-o", out, "--model", model, status=1)
    assert model.name in done.stderr
    assert not (out / "library.h5").exists()
    return done.stderr


def test_a_wrong_file_is_named_for_what_it_is(sonatlas, tmp_path):
    model = tmp_path / "model.h5"
    assert "No such file" in refusal(sonatlas, model)
    for start, words in [(b"", "empty"), (b"\x80\2", "convert_clmr"), (b"<!DOCTYPE", "web page")]:
        model.write_bytes(start)
        assert words in refusal(sonatlas, model)
    save_as_torch_does({}, model)
    assert "convert_clmr" in refusal(sonatlas, model)
    with h5py.File(model, "w") as file:
        file["x"] = [1]
    assert "neither musicnn" in refusal(sonatlas, model)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("cut", "damaged"),
        ("nan", "nan"),
        ("zeros", "zeros"),
        ("shape", "shape"),
        ("gone", "has no"),
    ],
)
def test_damaged_weights_are_refused(sonatlas, data, tmp_path, fault, words):
    model = tmp_path / "model.h5"
    whole = data("models/MSD_musicnn.h5").read_bytes()
    model.write_bytes(whole[: len(whole) // 2] if fault == "cut" else whole)
    if fault != "cut":
        with h5py.File(model, "r+") as file:
            layer = file["model_weights/dense/dense"]
            name = next(key for key in layer if key.startswith("kernel"))
            if fault in ("nan", "zeros"):
                layer[name][7] = np.nan if fault == "nan" else 0
            else:
                del layer[name]
            if fault == "shape":
                layer[name] = np.ones((10, 200))
    assert words in refusal(sonatlas, model)
