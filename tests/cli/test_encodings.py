import tomllib

from tests.support import URBAN, run_python

# As in PowerShell 5.1 on a western European Windows.
IN_A_CONSOLE = (
    "import sys; from engine.cli import encodings, main; encodings.console_encoding = lambda: 'cp850'; main.main()"
)


def test_a_pipe_gets_the_consoles_code_page():
    output = run_python("-c", IN_A_CONSOLE, "evaluate", URBAN, "--set", "name=Café Łódź", encoding="cp850")[1]
    assert output.startswith("Café \\u0141ódz") and "<= " in output


def test_a_scenario_in_such_a_pipe_keeps_its_names(tmp_path):
    (tmp_path / "a.csv").write_text("name,lat,lon\nCafé 駒,47.31,9.1\nŁódź,47.31,9.106", "utf-8")
    (tmp_path / "a.toml").write_text("description = 'ü\\n' # ≤ 5°\n", "utf-8")
    output = run_python(
        "-c", IN_A_CONSOLE, "import", tmp_path / "a.csv", "--base", tmp_path / "a.toml", encoding="cp850"
    )[1]
    assert output.isascii() and "# <= 5 deg" in output
    assert (tomllib.loads(output)["name"], tomllib.loads(output)["description"]) == ("Café 駒 to Łódź", "ü\\n")
