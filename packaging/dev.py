"""Run, test, measure and package the planner. It needs only Python 3.11 or later, and makes its own environments.

python packaging/dev.py run [SCENARIO]    open the window
python packaging/dev.py test [ARGUMENTS]  lint, types and tests; arguments go to pytest alone
python packaging/dev.py bench             the speed table
python packaging/dev.py manual            renew the manual's key tables and pictures
python packaging/dev.py bundle            this platform's installer, into dist/
python packaging/dev.py smoke [FOLDER]    try the built bundle, or an installed one, as a user would
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("UAV-IRS Planner needs Python 3.11 or later; this is " + sys.version.split()[0])

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import system
from environments import ROOT, environment, run


def run_app(arguments: list[str]) -> None:
    python = environment(".venv")
    if system.has_display() or any(argument.startswith("-") for argument in arguments):
        system.require_qt_libraries()
        run(python, ROOT / "main.py", *arguments, folder=None)
        return
    print("There is no display, so the window cannot open. Here are the results instead.\n", flush=True)
    scenario = os.path.abspath(arguments[0]) if arguments else ROOT / "resources" / "examples" / "both-win.toml"  # noqa: PTH100
    run(python, "-m", "engine.cli", "evaluate", scenario)
    print(flush=True)
    run(python, "-m", "engine.cli", "optimize", scenario)


def test(arguments: list[str]) -> None:
    python = environment(".venv", "test")
    system.require_qt_libraries()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the libraries were installed without theirs
    if arguments:
        run(python, "-m", "pytest", *arguments)
        return
    run(python, "-m", "ruff", "check", ".")
    run(python, "-m", "ruff", "format", "--check", ".")
    run(python.with_name("lint-imports"))
    with ThreadPoolExecutor(1) as beside:
        types = beside.submit(run, python, "-m", "mypy")
        run(python, "-m", "tests.compile_kernels")
        # There are more workers than cores, since the window's tests spend much time waiting.
        run(python, "-m", "pytest", "-n", "4", "--dist", "loadfile", "--no-loadscope-reorder")
        types.result()


def bench(arguments: list[str]) -> None:
    python = environment(".venv", "test")
    system.require_qt_libraries()
    with system.some_display() as variables:
        run(python, "-m", "tests.benchmarks.run", *arguments, variables=variables)


def manual(arguments: list[str]) -> None:
    python = environment(".venv")
    system.require_qt_libraries()
    with system.some_display() as variables:
        run(python, "packaging/manual.py", variables=variables | {"PYTHONPATH": str(ROOT)})


def bundle(arguments: list[str]) -> None:
    system.require_qt_libraries()
    system.require_tools("objdump", "strip")
    run(environment("build/environment", "bundle", clean=True), "packaging/bundle.py")


def smoke(arguments: list[str]) -> None:
    system.require_qt_libraries()
    system.require_tools("Xvfb")
    run(environment("build/environment", "bundle"), "packaging/smoke.py", *map(os.path.abspath, arguments))


def main(arguments: list[str]) -> int:
    commands = {"run": run_app, "test": test, "bench": bench, "manual": manual, "bundle": bundle, "smoke": smoke}
    if not arguments or arguments[0] not in commands:
        print(__doc__)
        return 0 if arguments[:1] in (["-h"], ["--help"]) else 2
    system.require_supported_mac()
    try:
        commands[arguments[0]](arguments[1:])
    except subprocess.CalledProcessError as error:  # the program has said why
        return error.returncode
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
