"""The jobs and the library, from Python."""

import io
import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from libraries import assert_same_library, contents
from PIL import Image


def test_run_gives_the_commands_library(sa, music, out, tmp_path):
    calls = []
    library = sa.run(music / "labels.tsv", tmp_path, progress=lambda *call: calls.append(call))
    assert_same_library(tmp_path, out)
    assert library.report["analyzed"] == len(library) == 24
    assert ("analyze", 24, 24) in calls


def test_steps_shards_and_settings(sa, songs, tmp_path):
    folder = songs(range(4), os.fsdecode(b"caf\xe9"))
    settings = {"structure.resolution": 16}
    for i in range(2):
        sa.analyze([folder], tmp_path / str(i), shard=(i, 2), settings=settings)
    assert "umap2" not in sa.merge([tmp_path / "0", tmp_path / "1"], tmp_path / "out")
    with pytest.raises(sa.Error, match=r"no map\.png"):
        sa.embed(tmp_path / "out", metric="kl").map()
    assert sa.render(tmp_path / "out")["ssm"].shape == (4, 16, 16)


def test_datasets_and_table_match_h5py(sa, out):
    library, stored = sa.open(out), contents(out)
    assert library.keys() == sorted(name for name in stored if "@" not in name)
    for name in library.keys():  # noqa: SIM118
        assert np.array_equal(library[name], stored[name])
    assert library["ssm"].dtype == np.uint8
    assert library.attributes("beat_spectrum")["lag_seconds"] > 0
    table = library.table()
    assert list(table["label"]) == stored["/songs/label"]
    assert np.array_equal(table[["x", "y"]], stored["/embedding/umap2"])
    with pytest.raises(KeyError):
        library["umap3"]


def test_similar_takes_rows_paths_and_outside_files(sa, out, songs):
    library = sa.open(out)
    expected = list(library["/neighbors/index"][5, :3])
    for song in (5, np.int32(5), -19, library["path"][5]):
        assert [near.id for near in library.similar(song, k=3)] == expected
    assert library.similar(songs([5]) / "05.wav", k=1)[0].id == 5
    with pytest.raises(IndexError):
        library.similar(24)


def test_pictures_show_in_a_notebook(sa, out):
    library = sa.open(out)
    for picture in (library.glyph(0), library.plot(0), library.map(), library.atlas()):
        assert np.asarray(Image.open(io.BytesIO(picture._repr_png_()))).std() > 5
    assert library._repr_html_().count("<img") == 24


def test_inspect_matches_the_command(sa, sonatlas, songs):
    file = (songs([0]) / "00.wav").rename(songs([]) / "<b>.wav")
    found = sa.inspect(file)
    assert found == sonatlas.json("inspect", file)
    assert "<img" in found._repr_html_()
    assert "&lt;b&gt;.wav" in found._repr_html_()


def test_mistakes_are_ordinary_exceptions(sa, music, tmp_path):
    with pytest.raises(ValueError, match=r"unknown setting umap\.neighbours"):
        sa.run(music, tmp_path, settings={"umap.neighbours": 3})
    with pytest.raises(TypeError, match="thraeds"):
        sa.run(music, tmp_path, thraeds=2)
    with pytest.raises(sa.Error, match=r"no library\.h5"):
        sa.open(tmp_path)
    with pytest.raises(sa.Error, match=r"gone\\xff"):
        sa.run(tmp_path / os.fsdecode(b"gone\xff"), tmp_path)


@pytest.fixture
def ctrl_c():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_call_that_has_released_the_gil(sa, ctrl_c):
    points = np.random.default_rng(0).normal(size=(3000, 8))
    # The timer's thread can run only while the call is without the GIL.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        sa.UMAP(n_epochs=100_000).fit(points)
    assert sa.UMAP(n_epochs=10).fit_transform(points[:50]).shape == (50, 2)


def test_ctrl_c_leaves_another_threads_call_alone(sa, ctrl_c, music, tmp_path):
    analysing, interrupted, over = threading.Event(), threading.Event(), threading.Event()
    stages = set()

    def watch(stage, done, total):
        stages.add(stage)
        analysing.set()

    def interrupt(stage, done, total):
        if not interrupted.is_set():
            interrupted.set()
            os.kill(os.getpid(), signal.SIGINT)

    def keep_running():
        """One call after another, so that one overlaps the interrupted call on any machine."""
        sizes = []
        while not over.is_set():
            sizes.append(len(sa.run(music, tmp_path / str(len(sizes)), threads=1, progress=watch)))
        return sizes

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(keep_running)
        try:
            assert analysing.wait(120)
            with pytest.raises(KeyboardInterrupt):
                sa.mfcc(np.ones(30_000_000, np.float32), 8000, progress=interrupt)
        finally:
            over.set()
        assert set(other.result()) == {24}
    assert "mfcc" not in stages


def test_a_failing_decoder_leaves_the_interpreter_alive(sa, songs, tmp_path, faulty_decoder):
    folder = songs(range(3))
    (folder / "00.wav").rename(folder / "0segfault.wav")
    code = "import sonatlas, sys; print(len(sonatlas.analyze(*sys.argv[1:], threads=1)))"
    environment = {**os.environ, "LD_PRELOAD": faulty_decoder["LD_PRELOAD"]}
    command = [sys.executable, "-c", code, folder, tmp_path / "out"]
    assert subprocess.check_output(command, env=environment, timeout=120) == b"2\n"


def test_the_command_runs_the_program_and_writes_parquet(sa, out, tmp_path):
    command = [sys.executable, "-m", "sonatlas"]
    assert sa.__version__ in subprocess.check_output([*command, "--version"], text=True)
    file = tmp_path / "songs.parquet"
    done = subprocess.check_output(
        [*command, "export", out, "--what", "umap8", "-o", file, "--json"]
    )
    assert json.loads(done)["songs"] == 24
    table, stored = pd.read_parquet(file), contents(out)
    assert list(table["path"]) == stored["/songs/path"]
    assert np.array_equal(np.stack(table["vector"]), stored["/embedding/umap8"])
    assert np.array_equal(table["neighbors"][3]["ids"], stored["/neighbors/index"][3])
    assert np.array_equal(table["neighbors"][3]["distances"], stored["/neighbors/distance"][3])


def test_an_open_library_does_not_answer_with_another_ones_rows(sa, songs, tmp_path):
    library = sa.run(songs([3, 4, 5]), tmp_path / "out")
    sa.run(songs([0]), tmp_path / "out")
    with pytest.raises(sa.Error, match="open it again"):
        library.similar(0)
