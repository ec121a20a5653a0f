"""Each platform's installer, from the one-folder bundle."""

import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from environments import ROOT, run, version
from trimming import needed_libraries

NAME = "uavirs-planner"
APP = "UAV-IRS Planner.app"
NOTICES = "THIRD-PARTY-NOTICES.txt"
BUILD, DIST = ROOT / "build", ROOT / "dist"
FOLDER = DIST / NAME

_DESKTOP_ENTRY = f"""[Desktop Entry]
Type=Application
Name=UAV-IRS Planner
Comment=Plan a radio link through a drone with a relay and a reflecting surface
Exec=uavirs-gui %f
Icon={NAME}
Terminal=false
Categories=Science;Engineering;
MimeType=application/x-uavirs-scenario;
StartupWMClass=UAV-IRS Planner
"""
# Its own suffix only: to name application/toml could make it the program for every such file.
_MIME_TYPE = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-uavirs-scenario">
    <comment>UAV-IRS Planner scenario</comment>
    <sub-class-of type="text/plain"/>
    <icon name="{NAME}"/>
    <glob pattern="*.uavirs"/>
    <glob pattern="*.uavirs.toml"/>
  </mime-type>
</mime-info>
"""


def archive_path() -> Path:
    return DIST / f"{NAME}-{version()}-linux-{platform.machine()}.tar.xz"


def _output(*command: object) -> str:
    return subprocess.run([str(part) for part in command], capture_output=True, text=True).stdout


def debian_package_of(library: str) -> str | None:
    if not shutil.which("dpkg"):
        return None
    owners = re.findall(
        rf"^([\w.+-]+)(?::\w+)?: .*/{platform.machine()}-linux-gnu/", _output("dpkg", "-S", f"*/{library}"), re.M
    )
    return min(owners, key=len, default=None)


def _debian_dependencies() -> list[str]:
    """The packages of every library that the bundle links to and does not hold."""
    files = [path for path in FOLDER.rglob("*") if path.is_file() and (".so" in path.suffixes or path.parent == FOLDER)]
    outside = {library for path in files for library in needed_libraries(path)} - {path.name for path in files}
    packages = {library: debian_package_of(library) for library in outside}
    if unknown := [library for library, package in packages.items() if package is None]:
        sys.exit(f"No installed package provides {', '.join(unknown)}")
    newest = max(int(minor) for minor in re.findall(r"GLIBC_2\.(\d+)", _output("objdump", "-p", *files)))
    # Newer releases renamed some packages with "t64", and still provide the old names.
    names = {str(package).removesuffix("t64") for package in packages.values()} - {"libc6"}
    return [f"libc6 (>= 2.{newest})", *sorted(names), "fonts-dejavu-core"]


def _debian_package() -> Path:
    root, architecture = BUILD / "deb", _output("dpkg", "--print-architecture").strip()
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(FOLDER, root / "usr/lib" / NAME, symlinks=True)
    size_kib = sum(path.lstat().st_size for path in root.rglob("*")) // 1024
    maintainer = _output("git", "-C", ROOT, "log", "-1", "--format=%an <%ae>").strip() or "UAV-IRS Planner maintainers"
    texts = {
        f"usr/share/applications/{NAME}.desktop": _DESKTOP_ENTRY,
        f"usr/share/mime/packages/{NAME}.xml": _MIME_TYPE,
        f"usr/share/icons/hicolor/scalable/apps/{NAME}.svg": (ROOT / "resources/icons/uavirs.svg").read_text("utf-8"),
        f"usr/share/doc/{NAME}/copyright": (FOLDER / NOTICES).read_text("utf-8"),
        "DEBIAN/control": (
            f"Package: {NAME}\nVersion: {version()}\nArchitecture: {architecture}\nMaintainer: {maintainer}\n"
            f"Installed-Size: {size_kib}\nDepends: {', '.join(_debian_dependencies())}\nSection: science\n"
            "Priority: optional\nDescription: plan a radio link through a drone\n"
            " Compares a relay, a reflecting surface and both, by analysis and by Monte Carlo.\n"
        ),
    }
    for name, text in texts.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")
    (root / "usr/bin").mkdir()
    for command in ("uavirs", "uavirs-gui"):
        (root / "usr/bin" / command).symlink_to(f"../lib/{NAME}/{command}")
    path = DIST / f"{NAME}_{version()}_{architecture}.deb"
    run("dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, path)
    return path


def _owned_by_root(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    return entry.replace(uid=0, gid=0, uname="root", gname="root", deep=False)


def linux() -> list[Path]:
    with tarfile.open(archive_path(), "w:xz") as archive:
        archive.add(FOLDER, NAME, filter=_owned_by_root)
    if not shutil.which("dpkg-deb"):
        print("There is no dpkg-deb here, so only the portable archive is made.")
        return [archive_path()]
    return [archive_path(), _debian_package()]


def windows() -> list[Path]:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=usual)
    if compiler is None:
        sys.exit("NSIS is missing. Run this, then try again:\n\n    winget install NSIS.NSIS")
    path = DIST / f"{NAME}-{version()}-windows-setup.exe"
    values = {"VERSION": version(), "FOLDER": FOLDER, "ICON": BUILD / "uavirs.ico", "OUTPUT": path}
    run(compiler, "-V2", "-WX", *(f"-D{name}={value}" for name, value in values.items()), ROOT / "packaging/uavirs.nsi")
    return [path]


def macos() -> list[Path]:
    stage, path = BUILD / "dmg", DIST / f"{NAME}-{version()}-macos-{platform.machine()}.dmg"
    shutil.rmtree(stage, ignore_errors=True)
    shutil.copytree(DIST / APP, stage / APP, symlinks=True)
    shutil.copy(FOLDER / NOTICES, stage)
    shutil.copy(FOLDER / NOTICES, stage / APP / "Contents/Resources")
    run("codesign", "--force", "--sign", "-", stage / APP)  # the added file broke the ad hoc signature
    (stage / "Applications").symlink_to("/Applications")
    run("hdiutil", "create", "-volname", "UAV-IRS Planner", "-srcfolder", stage, "-ov", "-format", "UDZO", path)
    return [path]
