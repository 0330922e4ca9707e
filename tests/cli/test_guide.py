"""Runs the commands of the guide and of the papers' page, as they are written there."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from grooves import write_score
from live import Served
from sounds import ffmpeg

ROOT = Path(__file__).resolve().parents[2]
PAGES = ("guide.md", "papers.md")
# These need a network, hours, or another tool's server.
NOT_RUN = ("python3 -m venv ", "pip install ", "bench/run", "tensorboard ")
FILE_NAME = r"[\w/-]+(?:\.songs)?\.(?:csv|flac|h5|html|jsonl?|m3u8|npy|pdf|png|tsv)\b"
# Named in the text, but the result of a command that is not run.
NOT_WRITTEN = {"build-bench/results.json"}


def text_of(page):
    return (ROOT / "docs" / page).read_text()


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def promised_files(page):
    """Every file that the page names, in its code, output or text, other than by a link."""
    text = re.sub(r"\]\(.*?\)", "", text_of(page))
    return set(re.findall(FILE_NAME, text)) - NOT_WRITTEN


@pytest.fixture
def home(music, tmp_path):
    """Generated music, under the names that the pages use."""
    first, *others = sorted(music.rglob("*.wav"))
    for number, song in enumerate(others):
        folder = tmp_path / "Music" / ("wesnoth", "singularity")[number % 2]
        folder.mkdir(parents=True, exist_ok=True)
        (folder / song.name).write_bytes(song.read_bytes())
    named = tmp_path / "Music" / "wesnoth" / "knalgan_theme.ogg"
    ffmpeg("-i", first, "-metadata", "title=Knalgan Theme", named)
    for name in ("prelude.mid", "variations.mid"):
        write_score(tmp_path / name, [60, 64, 67, 72, 76, 65, 69, 71] * 24)
    return tmp_path


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_write_the_files_that_the_page_names(page, home, build, sonatlas, sa):
    path = f"{build / 'bin'}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "HOME": str(home), "PATH": path}

    def run(*command):
        done = subprocess.run(
            command,
            cwd=home,
            env=environment,
            input="",
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"

    for language, code in blocks(page):
        if language == "python":
            run(sys.executable, "-c", code)
        elif code.startswith("sonatlas serve "):
            with Served(sonatlas, *(home / word for word in shlex.split(code)[2:])) as served:
                assert b"<title>" in served.request("/").body
        elif language == "sh":
            lines = [line for line in code.splitlines() if not line.startswith(NOT_RUN)]
            run("bash", "-euo", "pipefail", "-c", "\n".join(lines))
        else:
            assert language == "text"

    files = promised_files(page)
    assert len(files) >= 8
    assert [f for f in files if not (home / f).is_file() or not (home / f).stat().st_size] == []


def test_what_is_not_run_is_still_in_the_pages_and_exists():
    lines = [line for page in PAGES for _, code in blocks(page) for line in code.splitlines()]
    for start in NOT_RUN:
        assert any(line.startswith(start) for line in lines), start
    for name in NOT_WRITTEN:
        assert name in text_of("guide.md")
    for line in lines:
        if line.startswith("bench/run"):
            for word in shlex.split(line, comments=True)[1:]:
                if word.startswith("--"):
                    assert f'"{word}"' in (ROOT / "bench" / "__main__.py").read_text()
                elif word.isidentifier():
                    assert "\ndef measure(" in (ROOT / "bench" / f"{word}.py").read_text()
