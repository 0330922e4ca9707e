"""What all commands share: statuses, settings, progress and the manual's lists."""

import contextlib
import os
import pty
import re
import subprocess
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["frobnicate"], "frobnicate"),
        (["run"], "required"),
        (["settings", "--set", "umap.neighbours=3"], "umap.neighbours"),
        (["settings", "--set", "timbre.mel_bands=1"], "timbre.mel_bands"),
        (["settings", "--threads", "-2"], "threads"),
        (["settings", "--memory", "much"], "much"),
        (["settings", "--seed", "-1"], "--seed"),
        (["settings", "--backend", "opencl"], "opencl"),
    ],
)
def test_wrong_usage_is_status_2_and_named(sonatlas, arguments, named):
    done = sonatlas(*arguments, status=2)
    assert named in done.stderr
    assert done.stdout == ""


def test_printed_settings_load_again_and_flags_win(sonatlas, tmp_path):
    (tmp_path / "my.toml").write_text(sonatlas("settings", "--set", "timbre.mel_bands=50").stdout)
    again = sonatlas("settings", "--set", "timbre.coefficients=9", "--config", tmp_path / "my.toml")
    timbre = tomllib.loads(again.stdout)["timbre"]
    assert (timbre["mel_bands"], timbre["coefficients"]) == (50, 9)


@pytest.mark.parametrize("preset", sorted((ROOT / "configs").glob("*.toml")), ids=lambda p: p.stem)
def test_presets_load_by_name(sonatlas, preset):
    loaded = tomllib.loads(sonatlas("settings", "--config", preset.stem).stdout)
    assert loaded == {
        section: values | tomllib.loads(preset.read_text()).get(section, {})
        for section, values in tomllib.loads(sonatlas("settings").stdout).items()
    }


def test_the_default_preset_lists_the_defaults(sonatlas):
    assert (ROOT / "configs" / "default.toml").read_text() == sonatlas("settings").stdout


def test_the_manual_has_every_command(sonatlas):
    listed = sonatlas("--help").stdout.partition("Commands:")[2]
    commands = re.findall(r"^  ([a-z-]+) ", listed, re.MULTILINE)
    manual = (ROOT / "docs" / "commands.md").read_text()
    assert "run" in commands
    assert [name for name in commands if f"| `{name}" not in manual] == []


def test_a_bar_on_a_terminal_and_plain_lines_elsewhere(sonatlas, tmp_path):
    arguments = ["demo", "-o", tmp_path, "--songs", "30", "--seconds", "20", "--threads", "1"]
    plain = sonatlas(*arguments).stderr
    assert "generate: 30 songs in" in plain
    assert "\x1b" not in plain

    reader, terminal = pty.openpty()
    with subprocess.Popen([sonatlas.path, *arguments], stderr=terminal):
        os.close(terminal)
        written = b""
        with contextlib.suppress(OSError):  # how a terminal says that its program has ended
            while part := os.read(reader, 4096):
                written += part
    os.close(reader)
    shown = written.decode()
    assert "█" in shown
    assert re.search(r"a second, .* left", shown)
