"""Random edits, undos, cancels and reloads, mostly faster than the results can come."""

import gc
import os
import random
import sys

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication

from engine.evaluation import evaluate, sweep
from engine.optimization.optimum import optimize
from engine.presentation import advice
from engine.presentation.tables import modes_table
from engine.scenario.writing import save_scenario
from tests.gui.driver import series, text_of
from tests.support import example, forget_tables, reference

STEPS = 2000 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 600
TYPED = {
    "uav.height_m": ["30", "77,5", "400 ft", "-1", "1e4"],
    "uav.x_m": ["0", "120", "-500", "", "x"],
    "destination.x_m": ["0", "300", "2 km"],
    "irs.elements": ["1", "7", "100", "900", "0"],
    "irs.phase_bits": ["", "", "2"],
    "uplink.k_factor_db": ["-inf", "5", "40"],
    "source.tx_power_dbm": ["-100", "30", "1 W", "120"],
    "radio.snr_threshold_db": ["-200", "10", "200"],
    "requirement.max_outage": ["", "1e-6", "5"],
    "uav.min_height_m": ["10", "120", "900"],
}


def memory_in_use(window):
    """Python's blocks and Qt's objects, apart from what is bounded by design: tables and undo steps."""
    window.document.history.clear()
    forget_tables()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    return sys.getallocatedblocks(), len(window.findChildren(QObject))


def test_soak(launch, tmp_path):
    rng, paths = random.Random(1), [tmp_path / "a.toml", tmp_path / "b.toml"]
    for scenario, path in zip(
        (reference(simulation__trials=500, irs__max_elements=1024), example("relay-wins", simulation__trials=500)),
        paths,
        strict=True,
    ):
        save_scenario(scenario, path)
    user = launch()
    window, usage = user.window, []
    for number in range(1, 9):  # a tab is built when it is first seen, which is no leak
        user.keys(f"Ctrl+{number}")

    def reload(path):
        user.document.save(tmp_path / "scratch.toml")
        window.files.open(path)

    def edit():
        key = rng.choice(list(TYPED))
        user.type(key, rng.choice(TYPED[key]))

    actions = {
        edit: 10,
        lambda: window.map.plan.setFocus() or user.keys(rng.choice(["Shift+Left", "Up", "Shift+Right"])): 2,
        lambda: user.keys("Ctrl+Z"): 3,
        lambda: user.keys("Ctrl+Y"): 1,
        lambda: user.keys("Ctrl+."): 2,
        lambda: user.keys(f"Ctrl+{rng.randint(1, 8)}"): 1,
        lambda: user.keys(rng.choice(["Ctrl+K", "Ctrl+Return", "F5"])): 1,
        lambda: reload(rng.choice(paths)): 1,
    }
    for step in range(1, STEPS + 1):
        rng.choices(list(actions), list(actions.values()))[0]()
        user.qtbot.wait(rng.choices([1, 20, 450], [90, 8, 2])[0])
        if step % (STEPS // 4) == 0:
            user.keys("F5")
            grid = user.tab("Height").grid
            fresh, line = evaluate(user.scenario), series(grid, 0, "integrated")[0]
            assert user.headline == advice.headline(optimize(user.scenario))
            assert all(" ".join(row) in text_of(user.current.modes) for row in modes_table(fresh).rows)
            assert line.y.tolist() == sweep(user.scenario, "uav.height_m", line.x).modes["integrated"].outage.tolist()
            reload(paths[0])
            user.settle()
            usage.append(memory_in_use(window))
    print("blocks and Qt objects after each quarter:", usage)
    assert usage[-1][0] < 1.03 * usage[1][0] and usage[-1][1] < 1.05 * usage[1][1], usage
