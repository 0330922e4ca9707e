"""Draws docs/pictures again, by the commands of docs/papers.md and docs/guide.md.

Needs `sonatlas`, `ffmpeg` and `chromium` on the PATH, and the packages of requirements-test.txt.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

DOCS = Path(__file__).resolve().parent.parent / "docs"
SONG = "Knalgan Theme"
GAP = 4
# Songs with an artist's name, varied enough to show the range of the glyphs.
OVERVIEW_SHEET = """sonatlas render out --where '^artist:"" duration:2:00.. ^westlund ^kaufman' \\
  --set atlas.title=Atlas --set atlas.width=1200 --set atlas.height=1600 -o overview"""


def save(name: str, height: int, *sources: Path) -> None:
    """Puts the pictures side by side, and makes the file small."""
    parts = [Image.open(source).convert("RGB") for source in sources]
    widths = [round(part.width * height / part.height) for part in parts]
    whole = Image.new("RGB", (sum(widths) + GAP * (len(parts) - 1), height), "#d8d5cd")
    left = 0
    for part, width in zip(parts, widths, strict=True):
        whole.paste(part.resize((width, height), Image.Resampling.LANCZOS), (left, 0))
        left += width + GAP
    if name.endswith(".jpg"):
        whole.save(DOCS / "pictures" / name, quality=78, subsampling=0, optimize=True)
    else:
        palette = whole.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
        palette.save(DOCS / "pictures" / name, optimize=True)


def run_blocks(page: str, marker: str) -> None:
    """Runs the page's shell blocks that have the marker, but no server."""
    for block in re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(), re.DOTALL):
        if marker in block and "sonatlas serve" not in block:
            home = {**os.environ, "HOME": str(Path.cwd())}
            subprocess.run(["bash", "-ec", block], check=True, env=home, input=b"y\n")


def photograph_explorer(browser: Browser) -> None:
    page = browser.new_page(viewport={"width": 1180, "height": 760}, device_scale_factor=2)
    page.goto(Path("out/index.html").resolve().as_uri())
    page.fill("#search", SONG)
    page.wait_for_selector("#search-list .row")
    page.keyboard.press("Enter")
    page.fill("#search", "")
    page.focus("#map")
    page.wait_for_timeout(2000)
    page.keyboard.press("0")
    page.locator("#map").blur()
    page.wait_for_timeout(3000)
    page.screenshot(path="explorer.png")
    page.close()


def photograph_live_view(browser: Browser) -> None:
    command = ["sonatlas", "serve", "radio", "show.flac", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            page = browser.new_page(viewport={"width": 1100, "height": 620})
            page.goto(json.loads(server.stdout.readline())["url"])
            page.click("#live-tab")
            page.wait_for_timeout(12_000)
            page.screenshot(path="live.png")
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder",
        type=Path,
        help="to work in; it holds the Music, prelude.mid and variations.mid that the pages credit",
    )
    os.chdir(parser.parse_args().folder)
    run_blocks("papers.md", "sonatlas")
    run_blocks("guide.md", "-o poster")
    subprocess.run(["bash", "-ec", OVERVIEW_SHEET], check=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        photograph_explorer(browser)
        photograph_live_view(browser)

    save("overview.jpg", 800, Path("explorer.png"), Path("overview/atlas/sheet-000.png"))
    save("map.jpg", 1100, Path("out/map.png"))
    save("sheet.jpg", 900, Path("poster/atlas/sheet-000.png"))
    save("glyphs.png", 500, Path("glyphs/atlas/sheet-000.png"))
    matrices = Path("bach/self-similarity.png"), Path("bach/self-similarity-notes.png")
    save("self-similarity.jpg", 540, *matrices)
    save("tonal-space.png", 860, Path("space/mvu.png"))
    save("keys.png", 640, Path("beethoven/keys-strip.png"))
    save("stream.png", 380, Path("stream.png"))
    save("live.png", 620, Path("live.png"))


if __name__ == "__main__":
    main()
