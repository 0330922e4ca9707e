"""Makes a wheel of this machine self-contained, and prints what its size is made of.

python scripts/bundle/assemble.py WHEEL FFMPEG CUDA_HEADERS OUT
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter
from pathlib import Path

from licences import package_of, write_licences

LIMIT_BYTES = 100_000_000
CUDA_MODULE = "sonatlas/lib/sonatlas/libsonatlas_cuda.so"
CUDA_LIBRARIES = ("libcudart.so.13", "libcublas.so.13", "libcufft.so.12", "libcusolver.so.12")
# The wheel's own, those of the `cuda` extra, and a toolkit that the system's loader does not know.
CUDA_SEARCH_PATH = (
    "$ORIGIN/../../../sonatlas.libs:$ORIGIN/../../../nvidia/cu13/lib:/usr/local/cuda/lib64"
)
FACES = (
    "opentype/inter/Inter-Regular.otf",
    "opentype/inter/Inter-SemiBold.otf",
    "truetype/dejavu/DejaVuSans.ttf",
    "truetype/dejavu/DejaVuSans-Bold.ttf",
)
# Those of Debian's rules that choose among the system's fonts, for other scripts and for emoji.
FONT_RULES = (
    "10-scale-bitmap-fonts",
    "45-generic",
    "49-sansserif",
    "60-generic",
    "60-latin",
    "65-nonlatin",
    "90-synthetic",
)
# The first that matches a file's path in the wheel.
PARTS = {
    "The CUDA module": r"libsonatlas_cuda",
    "The program and the Python module": r"^sonatlas/(?!share)|^_sonatlas",
    "Fonts and certificates": r"^sonatlas/share",
    "Licences and metadata": r"dist-info/",
    "OpenBLAS and LAPACK": r"/lib(openblas|blas|lapack|tmglib|gfortran|quadmath|dsdp)",
    "FFmpeg": r"/lib(av|sw)",
    "Codecs": r"/lib(x264|vpx|mp3lame|opus|openmpt|mpg123|vorbis|ogg)",
    "TLS": r"/lib(gnutls|ssl|crypto|nettle|hogweed|gmp|p11|tasn1|idn2|unistring)",
    "HDF5": r"/lib(hdf5|sz|aec)",
    "curl, which HDF5 links": r"/lib(curl|nghttp|rtmp|ssh|psl|gssapi|k5|krb|com_err|keyutils|ldap"
    r"|lber|sasl|zstd)",
    "X11, which Cairo links": r"/lib(X|xcb|bsd|md-)",
    "Cairo, Pango and GLib": r"/lib(cairo|pango|pixman|harfbuzz|graphite|freetype|fontconfig|expat"
    r"|png|fribidi|thai|datrie|glib|gobject|gio|gmodule|pcre|ffi|mount|blkid|selinux)",
    "Other libraries": r"",
}


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def unpack(wheel: Path, folder: Path) -> Path:
    run(sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel)
    return next(folder.iterdir())


def check_cuda_module(tree: Path) -> None:
    module = tree / CUDA_MODULE
    needed = run("patchelf", "--print-needed", module).split() if module.exists() else []
    if not set(CUDA_LIBRARIES) <= set(needed):
        raise SystemExit("The build made no module for CUDA 13, which the `cuda` extra installs.")


def linked_files(tree: Path) -> dict[str, Path]:
    """The libraries that the wheel loads on this machine, by the names of their real files."""
    listing = run("ldd", tree / "sonatlas/bin/sonatlas", *tree.glob("sonatlas/*.so"))
    files = [Path(name).resolve() for name in re.findall(r"=> (/.*) \(0x", listing)]
    return {file.name: file for file in files}


def graft(wheel: Path, folder: Path) -> Path:
    options = ["--zip-compression-level=0", *(f"--exclude={name}" for name in CUDA_LIBRARIES)]
    run(sys.executable, Path(__file__).with_name("graft.py"), *options, "-w", folder, wheel)
    return next(folder.iterdir())


def packages_of_libraries(tree: Path, linked: dict[str, Path], ffmpeg: Path) -> dict[str, str]:
    packages = {}
    for copy in (tree / "sonatlas.libs").iterdir():
        original = linked[re.sub(r"-[0-9a-f]{8}\.", ".", copy.name, count=1)]
        is_ours = original.is_relative_to(ffmpeg)
        packages[copy.name] = "libavcodec-dev" if is_ours else package_of(original)
    return packages


def add_fonts(folder: Path) -> dict[str, str]:
    faces = [Path("/usr/share/fonts", name) for name in FACES]
    rules = [Path("/usr/share/fontconfig/conf.avail", f"{name}.conf") for name in FONT_RULES]
    for name, files in (("faces", faces), ("rules", rules)):
        (folder / name).mkdir(parents=True)
        for file in files:
            shutil.copy(file, folder / name)
    shutil.copy(Path(__file__).with_name("fonts.conf"), folder)
    return {file.name: package_of(file) for file in faces + rules}


def add_certificates(file: Path) -> dict[str, str]:
    # Not the bundle in /etc, which has whatever else this machine trusts.
    authorities = sorted(Path("/usr/share/ca-certificates/mozilla").glob("*.crt"))
    file.write_text("".join(authority.read_text() for authority in authorities))
    return {file.name: package_of(authorities[0])}


def require_backend(metadata: Path) -> None:
    """Only this wheel's extension is built for the stable ABI, so pyproject.toml does not ask."""
    field = "\nRequires-Dist: "
    backend = f"{field}nanobind-backend>=1.0"
    metadata.write_text(metadata.read_text().replace(field, backend + field, 1))


def print_sizes(wheel: Path) -> None:
    sizes: Counter[str] = Counter()
    with zipfile.ZipFile(wheel) as archive:
        files = archive.infolist()
    for file in files:
        part = next(part for part, pattern in PARTS.items() if re.search(pattern, file.filename))
        sizes[part] += file.compress_size
    for part, size in sizes.most_common():
        print(f"{size / 1e6:6.1f} MB  {part}")
    installed = sum(file.file_size for file in files)
    print(f"{wheel.stat().st_size / 1e6:6.1f} MB  {wheel}, {installed / 1e6:.0f} MB installed")


def assemble(plain: Path, ffmpeg: Path, cuda_headers: Path, out: Path, work: Path) -> Path:
    os.environ["LD_LIBRARY_PATH"] = str(ffmpeg / "lib")  # in the place of Debian's
    tree = unpack(plain, work / "plain")
    check_cuda_module(tree)
    linked = linked_files(tree)

    tree = unpack(graft(plain, work / "grafted"), work / "whole")
    run("patchelf", "--set-rpath", CUDA_SEARCH_PATH, tree / CUDA_MODULE)
    packages = packages_of_libraries(tree, linked, ffmpeg)
    packages |= add_fonts(tree / "sonatlas/share/sonatlas/fonts")
    packages |= add_certificates(tree / "sonatlas/share/sonatlas/certificates.pem")
    information = next(tree.glob("*.dist-info"))
    write_licences(information / "licenses", packages, cuda_headers)
    require_backend(information / "METADATA")

    run(sys.executable, "-m", "wheel", "pack", "--dest-dir", work, tree)
    out.mkdir(exist_ok=True)
    for earlier in out.glob("sonatlas-*manylinux*.whl"):
        earlier.unlink()
    return Path(shutil.move(next(work.glob("*.whl")), out))


def main() -> None:
    plain, ffmpeg, cuda_headers, out = map(Path, sys.argv[1:])
    with tempfile.TemporaryDirectory() as work:
        wheel = assemble(plain, ffmpeg.resolve(), cuda_headers, out, Path(work))
    print_sizes(wheel)
    if wheel.stat().st_size > LIMIT_BYTES:
        raise SystemExit("The wheel is larger than the 100 MB that PyPI takes.")


if __name__ == "__main__":
    main()
