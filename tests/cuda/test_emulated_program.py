"""The real program on the emulated GPU."""

import shutil

import numpy as np
import pytest
from emulated_gpu import EAGER, emulation
from libraries import assert_same_library, contents
from mp3s import encode_mp3s
from program import Program

# Against the CPU's library, as (absolute, relative) error. Any other float is held to the first.
TOLERANCES = {
    "": (1e-4, 1e-4),
    "/distance/kl": (0, 1e-3),
    "/embedding/mds": (1e-3, 0),
}
ROUNDED_TO_BYTES = ("/structure/ssm", "/tonal/chroma")
# Steady generated tones have nearly singular covariances, which magnify rounding.
GENERATED_SLACK = 10
# Hashes of the results; and what follows from UMAP, which turns any rounding into another layout.
UNCOMPARED = ("/@songs_digest", "/source/result", "/embedding/order", "/glyph/", "/fit/")


@pytest.fixture(scope="module")
def gpu(build):
    return emulation(build)


@pytest.fixture(scope="module")
def songs(sonatlas, tmp_path_factory):
    folder = tmp_path_factory.mktemp("songs")
    sonatlas("demo", "-o", folder / "low", "--songs", 6, "--seconds", 4, "--rate", 16000)
    sonatlas("demo", "-o", folder / "high", "--songs", 2, "--seconds", 3, "--rate", 48000)
    return folder


@pytest.fixture(scope="module")
def analysed(sonatlas, gpu, songs, tmp_path_factory):
    out = tmp_path_factory.mktemp("analysed")
    sonatlas("analyze", songs, "-o", out, "--backend", "cuda", "--threads", 1, env=gpu())
    return out


@pytest.fixture(scope="module")
def mp3s(songs, tmp_path_factory):
    """Five files, of which one changes its rate and so falls back to FFmpeg."""
    folder = tmp_path_factory.mktemp("mp3s")
    recipes = {
        "cbr": "-ar 44100 -ac 2 -b:a 128k",
        "opposite": "-ar 48000 -q:a 4 -af pan=stereo|c0=c0|c1=-1*c0",
        "mono": "-ar 44100 -write_xing 0 -id3v2_version 0",
        "mpeg2": "-ar 16000 -ac 2 -write_xing 0 -id3v2_version 0",
    }
    encode_mp3s(sorted(songs.rglob("*.wav")), folder, recipes)
    joined = (folder / "mono.mp3").read_bytes() + (folder / "mpeg2.mp3").read_bytes()
    (folder / "two-rates.mp3").write_bytes(joined)
    return folder


def kept_neighbors(library, layout):
    """The share of each song's 5 nearest that are among its 10 nearest in the layout."""
    points = library[layout]
    distances = np.linalg.norm(points[:, None] - points[None], axis=2)
    np.fill_diagonal(distances, np.inf)
    drawn = np.argsort(distances)[:, :10]
    return np.mean((library["/neighbors/index"][:, :5, None] == drawn[:, None]).any(axis=2))


def assert_close_libraries(cpu_folder, gpu_folder, slack):
    cpu, cuda = contents(cpu_folder), contents(gpu_folder)
    assert cpu.keys() == cuda.keys()
    for name, wanted in cpu.items():
        if name.startswith(UNCOMPARED):
            assert np.shape(cuda[name]) == np.shape(wanted), name
        elif name.startswith("/embedding/umap"):
            assert kept_neighbors(cuda, name) > kept_neighbors(cpu, name) - 0.1, name
        elif name == "/neighbors/index":
            gaps = np.diff(cpu["/neighbors/distance"], prepend=-1, append=np.inf)
            untied = np.minimum(gaps[:, :-1], gaps[:, 1:]) > 1e-4 * slack
            assert np.array_equal(cuda[name][untied], wanted[untied])
        elif name in ROUNDED_TO_BYTES:
            assert np.abs(cuda[name].astype(int) - wanted).max() <= 1, name
        elif np.asarray(wanted).dtype.kind == "f":
            atol, rtol = TOLERANCES.get(name, TOLERANCES[""])
            np.testing.assert_allclose(cuda[name], wanted, rtol * slack, atol * slack, err_msg=name)
        else:
            assert np.array_equal(cuda[name], wanted), name


def compare_main_jobs(sonatlas, gpu, folder, *arguments, command="run", slack=1):
    arguments += EAGER
    sonatlas(command, *arguments, "-o", folder / "cpu", "--backend", "cpu")
    done = sonatlas(command, *arguments, "-o", folder / "gpu", env=gpu())
    assert "Using Emulated GPU 0" in done.stderr
    assert "emulation:" not in done.stderr
    assert_close_libraries(folder / "cpu", folder / "gpu", slack)


def test_the_main_job_matches_the_cpu_on_generated_songs(sonatlas, gpu, songs, tmp_path):
    compare_main_jobs(sonatlas, gpu, tmp_path, songs, slack=GENERATED_SLACK)


def test_the_main_job_matches_the_cpu_on_gtzan(sonatlas, gpu, data, tmp_path):
    compare_main_jobs(sonatlas, gpu, tmp_path, data("gtzan"))


def test_the_main_job_matches_the_cpu_on_mp3s(sonatlas, gpu, mp3s, tmp_path):
    compare_main_jobs(sonatlas, gpu, tmp_path, mp3s, slack=GENERATED_SLACK)


def test_mp3s_are_decoded_on_the_device_whatever_its_batches(sonatlas, gpu, mp3s, tmp_path):
    for name, threads, setup in (("roomy", 1, {}), ("tight", 3, {"memory_mb": 150})):
        job = ("analyze", mp3s, "-o", tmp_path / name, "--backend", "cuda", "--threads", threads)
        report = sonatlas.json(*job, env=gpu(**setup))
        assert (report["mp3_files"], report["mp3_fallbacks"], report["warnings"]) == (5, 1, 0)
    assert_same_library(tmp_path / "roomy", tmp_path / "tight")


def test_musicnn_matches_the_cpu(sonatlas, gpu, data, tmp_path):
    model = ("--model", data("models/MSD_musicnn.h5"), "--set", "neural.patches=1")
    compare_main_jobs(sonatlas, gpu, tmp_path, data("models/joram.mp3"), *model, command="analyze")
    assert contents(tmp_path / "gpu")["/features/neural"].shape == (1, 200)


def test_iterated_mds_matches_the_cpu(sonatlas, gpu, tmp_path):
    """So many rows that the eigenvectors are iterated for, and not taken from a dense solver."""
    np.save(tmp_path / "x.npy", np.random.default_rng(1).normal(size=(900, 6)) * np.arange(1, 7))
    for backend in ("cpu", "cuda"):
        options = ("--method", "mds", "--distance", "cosine", "--backend", backend)
        sonatlas(
            "reduce", tmp_path / "x.npy", "-o", tmp_path / f"{backend}.npy", *options, env=gpu()
        )
    got, wanted = np.load(tmp_path / "cuda.npy"), np.load(tmp_path / "cpu.npy")
    np.testing.assert_allclose(got, wanted, atol=1e-3)


def test_workers_batches_and_devices_change_no_bit(sonatlas, gpu, songs, analysed, tmp_path):
    options = ("--backend", "cuda", "--device", 1, "--threads", 3)
    done = sonatlas("analyze", songs, "-o", tmp_path, *options, env=gpu(devices=2, memory_mb=150))
    assert "Emulated GPU 1" in done.stderr
    assert_same_library(analysed, tmp_path)


def test_a_lost_device_loses_no_finished_song(sonatlas, gpu, songs, analysed, tmp_path):
    job = ("analyze", songs, "-o", tmp_path, "--backend", "cuda", "--threads", 1)
    song_by_song = ("--set", "runner.checkpoint_seconds=0")
    done = sonatlas(*job, *song_by_song, env=gpu(failing_kernel=400), status=1)
    assert "the GPU failed" in done.stderr
    report = sonatlas.json(*job, env=gpu())
    assert report["resumed"] >= 3
    assert report["analyzed"] == 8 - report["resumed"] > 0
    assert_same_library(analysed, tmp_path)


@pytest.mark.parametrize(
    "setup", [{"memory_mb": 9}, {"failing_allocation": 90, "failing_allocations": 8}]
)
def test_work_shrinks_when_memory_is_short(sonatlas, gpu, songs, analysed, tmp_path, setup):
    job = ("analyze", songs, "-o", tmp_path, "--backend", "cuda", "--threads", 1)
    assert "emulation:" not in sonatlas(*job, env=gpu(**setup)).stderr
    assert_close_libraries(analysed, tmp_path, GENERATED_SLACK)


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        ({"driver": 0}, "no NVIDIA driver"),
        ({"capability": 61}, "compute capability 6.1"),
        ({"tf32": 1}, "failed a check against the CPU"),
        ({"failing_kernel": 0}, "the GPU failed"),
    ],
)
def test_an_unusable_gpu_is_explained(sonatlas, gpu, songs, tmp_path, setup, cause):
    job = ("analyze", songs / "high", "-o", tmp_path, *EAGER)
    assert cause in sonatlas(*job, "--backend", "cuda", env=gpu(**setup), status=1).stderr
    (line,) = [
        line for line in sonatlas(*job, env=gpu(**setup)).stderr.split("\n") if "CPU" in line
    ]
    assert line.startswith("Using the CPU: ")
    assert cause in line


def test_doctor_finds_a_gpu_that_computes_wrongly(sonatlas, gpu):
    report = sonatlas.json("doctor", env=gpu(devices=2, tf32=1, memory_mb=100), status=1)
    cpu, cuda = report["backends"]
    failing = {operation["name"] for operation in cuda["operations"] if operation["failures"]}
    assert not report["ok"]
    assert cuda["cases"] == cpu["cases"]
    assert [device["name"] for device in cuda["devices"]] == ["Emulated GPU 0", "Emulated GPU 1"]
    assert {"multiply", "kl_matrix"} <= failing
    assert not {"copy", "pool", "eigenpairs"} & failing


def test_bench_times_the_same_stages_on_both(sonatlas, gpu):
    report = sonatlas.json("bench", "--songs", 2, "--seconds", 2, "--collection", 40, env=gpu())
    cpu, cuda = ([stage["name"] for stage in each["stages"]] for each in report["backends"])
    assert cuda == cpu != []


@pytest.mark.parametrize("place", ["lib", "lib/sonatlas"])
def test_the_module_is_found_beside_the_program(sonatlas, gpu, tmp_path, place):
    program = Program(tmp_path / "bin" / "sonatlas")
    program.path.parent.mkdir()
    shutil.copy(sonatlas.path, program.path)
    job = ("reduce", tmp_path / "absent.npy", "-o", tmp_path / "y.npy", "--backend", "cuda")
    assert "this build has no CUDA module" in program(*job, status=1).stderr
    (tmp_path / place).mkdir(parents=True)
    shutil.copy(gpu()["SONATLAS_CUDA_MODULE"], tmp_path / place / "libsonatlas_cuda.so")
    stderr = program(*job, status=1).stderr
    assert "NVIDIA driver" in stderr or "Emulated GPU" in stderr
