"""The wheel on a system that has Fontconfig's rules and a Devanagari font."""

from pathlib import Path

from use import fonts_of_title


def test_the_systems_fonts_serve_for_other_scripts(tmp_path: Path) -> None:
    fonts = fonts_of_title("Raga भैरवी", tmp_path)
    assert {font.split("-")[0] for font in fonts} == {"Inter", "Lohit"}
