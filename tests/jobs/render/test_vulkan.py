"""The Vulkan renderer on lavapipe, under the validation layers, against Cairo."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from made_library import make_library, pixels

NO_DRIVER = os.environ | {"VK_ICD_FILENAMES": "/none.json", "VK_DRIVER_FILES": "/none.json"}


@pytest.fixture(scope="module")
def lavapipe(build, tmp_path_factory):
    if not (build / "render/mark.frag.spv").exists():
        pytest.skip("built without Vulkan")
    drivers = ":".join(map(str, Path("/usr/share/vulkan/icd.d").glob("lvp_icd*.json")))
    if not drivers:
        pytest.skip("lavapipe is not installed")
    if not list(Path("/usr/share/vulkan/explicit_layer.d").glob("*khronos_validation.json")):
        pytest.skip("the validation layers are not installed")
    settings = tmp_path_factory.mktemp("vulkan") / "vk_layer_settings.txt"
    settings.write_text(
        "khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG\n"
        "khronos_validation.report_flags = error,warn,perf,info\n"
    )
    return os.environ | {
        "VK_ICD_FILENAMES": drivers,
        "VK_DRIVER_FILES": drivers,
        "VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation",
        "VK_LAYER_ENABLES": "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT",
        "VK_LAYER_SETTINGS_PATH": str(settings),
        "MESA_SHADER_CACHE_DISABLE": "true",
        # The driver and the layer keep memory until the process ends.
        "ASAN_OPTIONS": "detect_leaks=0",
    }


def on_white(path):
    image = pixels(path).astype(np.float32)
    return image if image.shape[2] == 3 else 255 + (image[..., :3] - 255) * image[..., 3:] / 255


@pytest.mark.parametrize(("songs", "glyph_limit"), [(4, 2000), (250, 2000), (250, 0)])
def test_matches_cairo_without_a_validation_warning(
    sonatlas, lavapipe, tmp_path, songs, glyph_limit
):
    parameters = np.random.default_rng(1).uniform(-0.2, 1.2, (songs, 8)).clip(0, 1)
    make_library(tmp_path, songs, glyph__parameters=parameters)
    settings = ["atlas.width=2100", "atlas.height=1600", "map.width=1400", "map.height=1200"]
    options = [f"--set={setting}" for setting in [*settings, f"map.glyph_limit={glyph_limit}"]]
    sonatlas("render", tmp_path, "-o", tmp_path / "cairo", *options)
    options += ["--renderer", "vulkan", "-q"]
    done = sonatlas("render", tmp_path, "-o", tmp_path / "vulkan", *options, env=lavapipe)
    # The layer says that it is running. It may also remark on its cache, which is no fault.
    assert "Khronos Validation Layer Active" in done.stdout
    assert "SYNCHRONIZATION_VALIDATION" in done.stdout
    severities = re.findall(r"Validation ([A-Za-z ]+): \[", done.stdout)
    assert len(severities) == done.stdout.count("MessageID"), done.stdout
    assert set(severities) == {"Information"}, done.stdout

    names = [path.relative_to(tmp_path / "cairo") for path in (tmp_path / "cairo").rglob("*.png")]
    assert len(names) >= 3
    for name in names:
        error = np.abs(on_white(tmp_path / "cairo" / name) - on_white(tmp_path / "vulkan" / name))
        error = error.max(axis=2)
        assert 0 < error.mean() < 1
        assert (error > 32).mean() < 0.001
        assert error.max() < 128


def test_no_device_is_a_clear_error(sonatlas, tmp_path):
    make_library(tmp_path, 3)
    done = sonatlas("render", tmp_path, "--renderer", "vulkan", env=NO_DRIVER, status=1)
    assert "no Vulkan" in done.stderr
    assert "--renderer cairo" in done.stderr
    assert not (tmp_path / "map.png").exists()


def test_the_program_does_not_link_the_loader(sonatlas):
    needed = subprocess.run(["readelf", "-d", sonatlas.path], capture_output=True, check=True)
    assert b"libcairo" in needed.stdout
    assert b"vulkan" not in needed.stdout
