"""The manual page, shell completion and the public C++ library."""

import re
import subprocess

import pytest


def test_the_manual_has_every_command_and_option(sonatlas):
    page = sonatlas("manual").stdout.replace("\\-", "-").replace("\\&", "")
    commands = re.findall(r"^  ([a-z][a-z-]+) ", sonatlas("--help").stdout, re.MULTILINE)
    assert re.findall(r"^\.SS (.*)", page, re.MULTILINE) == commands
    for option in re.findall(r"--[a-z]+", sonatlas("run", "--help").stdout):
        assert option in page or option == "--help"


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("ana", ["analyze"]),
        ("analyze --sh", ["--shard"]),
        ("run --backend c", ["cpu", "cuda"]),
        ("run --metric k", ["kl"]),
        ("completion z", ["zsh"]),
        ("run mu", []),
    ],
)
def test_bash_completes(sonatlas, words, offered):
    script = sonatlas("completion", "bash").stdout
    script += f"COMP_WORDS=(sonatlas {words}); COMP_CWORD={len(words.split())}\n"
    script += '_sonatlas; echo "${COMPREPLY[@]}"'
    assert subprocess.check_output(["bash", "-c", script], text=True).split() == offered


def test_the_example_program_agrees_with_the_command(sonatlas, build, songs, tmp_path):
    example = [build / "bin" / "example_similar", songs(range(5)), tmp_path / "out"]
    lines = subprocess.check_output(example, text=True).splitlines()
    nearest = sonatlas.json("similar", tmp_path / "out", 0, "-k", 3)["neighbors"]
    assert lines[1:] == [f"{song['distance']:.3f} {song['title']}" for song in nearest]
