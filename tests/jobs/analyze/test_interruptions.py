"""Whatever stops a job, the last library stays readable and the same command completes it."""

import random
import resource
import shutil
import signal
import subprocess
import time

import pytest
from libraries import assert_same_library, contents


def wait_for_results(out, count):
    deadline = time.monotonic() + 120
    while sum(p.read_bytes().count(b"SONPART") for p in out.glob(".parts/*")) < count:
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize(("command", "kills"), [("analyze", 35), ("run", 15)])
def test_kills_at_seeded_moments(sonatlas, songs, tmp_path, command, kills):
    base, whole, out = tmp_path / "base", tmp_path / "whole", tmp_path / "out"
    sonatlas(command, songs(range(0, 16, 4)), "-o", base)
    folder = songs(range(16))
    start = time.monotonic()
    sonatlas(command, folder, "-o", shutil.copytree(base, whole))
    span = time.monotonic() - start
    moments = random.Random(kills)
    while kills > 0:
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(base, out)
        # Until a run gets through, each resumes what the killed ones before it left.
        while True:
            job = subprocess.Popen([sonatlas.path, command, folder, "-o", out, "-q"])
            try:
                assert job.wait(moments.uniform(0, span) if kills > 0 else 600) == 0
                break
            except subprocess.TimeoutExpired:
                job.kill()
                job.wait()
                kills -= 1
            assert len(contents(out)["/songs/path"]) in (4, 16)
        assert_same_library(out, whole)
        assert not list(out.rglob(".sonatlas-unfinished-*"))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_job_keeps_its_finished_songs(sonatlas, songs, tmp_path, faulty_decoder, stop):
    folder, out = songs(range(4)), tmp_path / "out"
    (folder / "03.wav").rename(folder / "hang.wav")
    song_by_song = ["--threads", "1", "--set", "runner.checkpoint_seconds=0"]
    arguments = ["analyze", folder, "-o", out, *song_by_song]
    job = subprocess.Popen([sonatlas.path, *arguments], env=faulty_decoder)
    try:
        wait_for_results(out, 3)
        assert "another Sonatlas job" in sonatlas(*arguments, status=1).stderr
        job.send_signal(stop)
        assert job.wait(20) == (-stop if stop == signal.SIGKILL else 130)
    finally:
        job.kill()
    if stop == signal.SIGKILL:  # as by a power cut
        journal = next(out.glob(".parts/*"))
        journal.write_bytes(journal.read_bytes()[:-100] + bytes(300))
    report = sonatlas.json(*arguments)
    assert (report["songs"], report["resumed"]) == (4, 2 if stop == signal.SIGKILL else 3)
    sonatlas("analyze", folder, "-o", tmp_path / "whole", *song_by_song)
    assert_same_library(out, tmp_path / "whole")


def test_a_full_disk_loses_nothing(sonatlas, songs, tmp_path):
    out = tmp_path / "out"
    sonatlas("analyze", songs(range(4)), "-o", out)
    before = (out / "library.h5").read_bytes()
    folder = songs(range(8))
    for room in (100, 60_000, len(before)):
        failure = sonatlas(
            *("analyze", folder, "-o", out),
            status=1,
            preexec_fn=lambda n=room: resource.setrlimit(resource.RLIMIT_FSIZE, (n, n)),
        )
        assert "File too large" in failure.stderr
        assert (out / "library.h5").read_bytes() == before
    assert sonatlas.json("analyze", folder, "-o", out)["resumed"] == 4
    sonatlas("analyze", folder, "-o", tmp_path / "whole")
    assert_same_library(out, tmp_path / "whole")


# A program that has read from a pipe cannot start again, and gives up the thread instead.
@pytest.mark.parametrize("piped", [(), ("--config", "/dev/stdin")])
def test_a_failing_decoder_costs_its_file_only(sonatlas, songs, tmp_path, faulty_decoder, piped):
    folder, out = songs(range(4)), tmp_path / "out"
    sonatlas("analyze", folder, "-o", tmp_path / "clean")
    for number, fault in enumerate(["abort", "hang", "overflow", "segfault"]):
        shutil.copy(folder / "00.wav", folder / f"0{number}{fault}.wav")
    arguments = ("analyze", folder, "-o", out, "--set", "runner.stall_seconds=2", *piped)
    report = sonatlas.json(*arguments, env=faulty_decoder, input="")
    reasons = [skip["reason"].split(" (")[0] for skip in report["skipped"]]
    crashes = [f"the decoder crashed with signal {number}" for number in (6, 11, 11)]
    assert reasons == [crashes[0], "the decoder hung", *crashes[1:]]
    assert contents(out)["/source/result"] == contents(tmp_path / "clean")["/source/result"]
    assert not sonatlas.json(*arguments, env=faulty_decoder, input="")["changed"]
    assert sonatlas.json(*arguments, "--retry", input="")["songs"] == 8


def test_a_crash_is_caught_though_the_caller_blocks_it(sonatlas, songs, tmp_path, faulty_decoder):
    folder = songs(range(2))
    shutil.copy(folder / "00.wav", folder / "segfault.wav")
    report = sonatlas.json(
        *("analyze", folder, "-o", tmp_path / "out"),
        env=faulty_decoder,
        preexec_fn=lambda: signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGSEGV]),
    )
    assert report["songs"] == 2
    assert ["signal 11" in skip["reason"] for skip in report["skipped"]] == [True]


def test_a_slow_decoder_is_not_taken_for_a_hung_one(sonatlas, songs, tmp_path, faulty_decoder):
    slow = (songs([0]) / "00.wav").rename(tmp_path / "slow.wav")
    arguments = ("analyze", slow, "-o", tmp_path / "out", "--set", "runner.stall_seconds=1")
    assert sonatlas.json(*arguments, env=faulty_decoder)["songs"] == 1
