"""One budget serves every leg, and each ray is traced once."""

from collections import Counter

import numpy as np
import pytest
from scipy import integrate, stats

from engine.analysis.budget import link_budgets
from engine.analysis.direct import direct_link
from engine.analysis.maps import ground_map
from engine.evaluation import evaluate, sweep
from engine.ground.real_land import RealLand
from engine.presentation.profile import profile_of
from engine.presentation.tables import budget_table, hop_summaries, power_table
from tests.ground.data import CUMBERLAND, made_terrain, on_ground
from tests.support import changed, results


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return on_ground(terrain=[made_terrain(tmp_path_factory.mktemp("flat") / "a.tif", lambda x, y: 500)])


@pytest.mark.parametrize(
    ("k_db", "shadowing_db", "margin_db"),
    [(-np.inf, 0, 25), (10, 0, 9), (10, 5, 20), (20, 1, 5), (30, 3, 10), (40, 5, 15), (40, 8, 25)],
)
def test_the_direct_path_agrees_with_a_quadrature(flat, k_db, shadowing_db, margin_db):
    loss_db = evaluate(flat).hops.facts()["direct"]["loss_db"]
    snr_db = flat.radio.snr_threshold_db + margin_db
    power_dbm = snr_db - 28 + loss_db - 97  # the antennas have 28 dB, and the noise is -97 dBm
    direct = direct_link(
        changed(flat, source__tx_power_dbm=power_dbm, hops__k_factor_db=k_db, hops__shadowing_db=shadowing_db)
    )
    k = 10 ** (k_db / 10)
    fade = stats.ncx2(2, 2 * k, scale=1 / (2 * (k + 1)))

    def outage_in(shadow):
        return fade.cdf(10 ** (-(margin_db + shadowing_db * shadow) / 10)) * stats.norm.pdf(shadow)

    cliff = [-margin_db / shadowing_db] if shadowing_db else None
    assert direct.extra_mast_m == 0
    assert direct.outage == pytest.approx(integrate.quad(outage_in, -9, 9, points=cliff, limit=200)[0], rel=5e-3)
    quantiles = (np.arange(1000) + 0.5) / 1000
    snr = 10 ** ((snr_db + shadowing_db * stats.norm.ppf(quantiles)[:, None]) / 10) * fade.ppf(quantiles)
    assert direct.capacity_bps == pytest.approx(1e7 * np.log2(1 + snr).mean(), rel=1e-3)


def test_a_term_of_a_terminal_counts_on_every_leg(flat):
    def figures(scenario):
        by_mode = results(scenario)
        budgets = link_budgets(scenario)
        margins_db = [budgets.uplink.margin_db, budgets.surface.margin_db]
        return [direct_link(scenario).capacity_bps, by_mode["uav"].outage, by_mode["irs"].capacity_bps, *margins_db]

    weaker = figures(changed(flat, source__tx_power_dbm=flat.source.tx_power_dbm - 3))
    assert figures(changed(flat, source__cable_loss_db=3)) == pytest.approx(weaker, rel=1e-9)
    assert figures(flat)[0] > weaker[0]


@pytest.fixture
def rays(monkeypatch):
    """How often each ray is traced for its loss, and each path is walked for its profile."""
    counts, losses, profile = Counter(), RealLand.losses, RealLand.profile

    def traced(self, starts_m, stops_m, wavelength_m):
        counts.update(map(tuple, np.hstack([starts_m, stops_m]).tolist()))
        return losses(self, starts_m, stops_m, wavelength_m)

    def walked(self, start_m, stop_m):
        counts[frozenset([tuple(start_m[:2]), tuple(stop_m[:2])])] += 1
        return profile(self, start_m, stop_m)

    direct_link(CUMBERLAND)  # its taller masts are tried once for all places of the UAV
    monkeypatch.setattr(RealLand, "losses", traced)
    monkeypatch.setattr(RealLand, "profile", walked)
    return counts


def test_all_that_is_shown_of_a_design_traces_each_leg_once(rays):
    scenario = changed(CUMBERLAND, uav__x_m=321, uav__y_m=123)
    evaluate(scenario).with_simulation(100).to_json()
    profile_of(scenario), budget_table(scenario, "exact"), power_table(scenario, "exact"), hop_summaries(scenario)
    assert list(rays.values()) == [1] * 5  # three legs, and the profiles of two


def test_a_map_traces_each_ray_once(rays):
    axis_m = np.linspace(-500, 500, 70)
    ground_map(changed(CUMBERLAND, requirement__drift_m=3), "uav", axis_m, axis_m)
    assert len(rays) == 70 * 70 * 4 and set(rays.values()) == {1}  # two hops, as planned and after sinking


def test_a_long_sweep_traces_each_ray_once_and_keeps_its_points_in_order(rays):
    heights_m = np.linspace(30, 400, 4200)
    swept = sweep(CUMBERLAND, "uav.height_m", heights_m)
    assert len(rays) == 2 * 4200 + 1 and set(rays.values()) == {1}
    last = results(changed(CUMBERLAND, uav__height_m=heights_m[4150]))["uav"]
    assert swept.modes["uav"].capacity_bps[4150] == pytest.approx(last.capacity_bps, rel=1e-9)


def test_the_direct_path_must_hold_the_margin(flat):
    snr_db = link_budgets(flat).uplink.threshold_db + 9  # which gives an outage of 0.001 at a K of 10 dB
    power_dbm = snr_db - 28 + evaluate(flat).hops.facts()["direct"]["loss_db"] - 97
    scenario = changed(flat, source__tx_power_dbm=power_dbm, requirement__max_outage=0.003)
    assert direct_link(changed(scenario, requirement__margin_db=1)) == direct_link(scenario)
    assert direct_link(scenario).extra_mast_m == 0
    assert direct_link(changed(scenario, requirement__margin_db=3)) is None
