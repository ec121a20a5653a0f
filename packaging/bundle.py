"""Builds the bundle and this platform's installer. dev.py runs it in a clean environment."""

import json
import os
import shutil
import struct
import sys
import zlib
from collections import Counter

import installers
from environments import ROOT, run
from installers import BUILD, DIST, FOLDER, NOTICES
from notices import notices_text
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer


def _icon_png(size: int) -> bytes:
    image, file = QImage(size, size, QImage.Format.Format_ARGB32), QBuffer()
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(ROOT / "resources/icons/uavirs.svg")).render(painter)
    image.save(file, "PNG")  # type: ignore[call-overload]
    return bytes(file.data().data())


def _write_icons() -> None:
    """Both formats are a short header around PNGs; Qt's own writers take one size only."""
    pictures = {size: _icon_png(size) for size in (16, 32, 48, 256)}
    header, offset = struct.pack("<3H", 0, 1, len(pictures)), 6 + 16 * len(pictures)
    for size, png in pictures.items():
        header += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(png), offset)
        offset += len(png)
    (BUILD / "uavirs.ico").write_bytes(header + b"".join(pictures.values()))
    kinds = {b"ic07": _icon_png(128), b"ic08": pictures[256], b"ic09": _icon_png(512)}
    body = b"".join(kind + struct.pack(">I", 8 + len(png)) + png for kind, png in kinds.items())
    (BUILD / "uavirs.icns").write_bytes(b"icns" + struct.pack(">I", 8 + len(body)) + body)


def _print_makeup() -> None:
    sizes: Counter[str] = Counter()
    for path in FOLDER.rglob("*"):
        if path.is_file() and not path.is_symlink():
            parts = path.relative_to(FOLDER).parts
            owner = parts[1].removesuffix(".libs") if len(parts) > 2 else "Python"
            sizes["Python" if owner.startswith("python3") else owner] += len(zlib.compress(path.read_bytes()))
    print("Compressed, in MB: " + ", ".join(f"{name} {size / 1e6:.1f}" for name, size in sizes.most_common(8)))


def main() -> None:
    os.umask(0o022)
    shutil.rmtree(DIST, ignore_errors=True)
    _write_icons()
    options = "--noconfirm", "--clean", "--log-level", "WARN", "--distpath", DIST, "--workpath", BUILD / "pyinstaller"
    run(sys.executable, "-m", "PyInstaller", *options, ROOT / "packaging/uavirs.spec")
    (FOLDER / NOTICES).write_text(notices_text(json.loads((BUILD / "bundled.json").read_text())), "utf-8")
    made = {"win32": installers.windows, "darwin": installers.macos}.get(sys.platform, installers.linux)()
    _print_makeup()
    for path in made:
        print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
