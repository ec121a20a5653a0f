"""Which points of the targets a design serves. docs/service.md has the method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely import Geometry

from engine.analysis._samples import Samples, samples_of
from engine.analysis.budget import LinkBudgets, budgets_of
from engine.analysis.metrics import COARSE_K_STEP_DB, limited_results
from engine.analysis.requirement import link_shortfalls, serving_limits
from engine.arrays import Array
from engine.channel._link import Link, links_of
from engine.channel._margins import ALL_MOVES, NO_MOVES, SEARCH_MOVES, links_with_margins, with_more_loss
from engine.channel._tracing import doubtful_losses_db, hop_states, in_parts
from engine.progress import SILENT, Progress
from engine.scenario._radio_declarations import UNAIMED_PATTERNS
from engine.scenario.batch import Batch
from engine.scenario.model import SITES, Scenario

UNKNOWN_GAP = 50.0  # the shortfall of a point whose path leaves the known ground. It is above that of any other
_BORDERLINE = 0.01  # a rough shortfall this near zero may be on the wrong side of it
_MOST_BORDERLINE = 24
_COUNTS_DB = 0.1
_DEEP_SINK = 2.5  # times the drift: as bad as any drift over ground with slopes of up to 65°
_LONG_HOP = 50.0  # times the drift, which then changes a hop's length by under 0.2 dB
_SAFE_GAP = 0.02
_LOWEST_M = 0.1


def gaps_of_links(
    batch: Batch,
    links: Sequence[Link],
    modes: Sequence[str],
    irs_model: str,
    k_step_db: float | None = COARSE_K_STEP_DB,
    progress: Progress = SILENT,
) -> Array:
    """How far links, which have their margins already, are from serving: shape (modes, points), positive if not."""
    limits = serving_limits(batch.fields)
    results = limited_results(batch, links, irs_model, modes, k_step_db, progress)
    lowest = np.full(batch.size, -1.0)  # a limit of 100% outage leaves no shortfall at all
    return np.array([np.max([*link_shortfalls(limits, results[mode]).values()] or [lowest], axis=0) for mode in modes])


def link_gaps(
    batch: Batch,
    modes: Sequence[str],
    irs_model: str,
    moves: Array = NO_MOVES,
    k_step_db: float | None = COARSE_K_STEP_DB,
    progress: Progress = SILENT,
) -> Array:
    """The same for each point of a batch, with the requirement's margin, and its drift in the directions `moves`.

    A target that is served only if doubtful ground, such as a filled void, is low enough counts as on unknown ground.
    """
    found = []
    for part in in_parts(batch, progress):
        links = links_with_margins(part, links_of(part), moves)
        up, down = hop_states(part)
        gaps = np.minimum(gaps_of_links(part, links, modes, irs_model, k_step_db, progress), UNKNOWN_GAP - 1)
        gaps = np.where(up.is_unknown | down.is_unknown, UNKNOWN_GAP, gaps)
        working = np.flatnonzero((gaps <= 0).any(axis=0) & batch.fields.has_targets)
        if (extra_db := doubtful_losses_db(part, working)).max() > _COUNTS_DB:
            worse = [with_more_loss(link, *extra_db) for link in links]
            is_in_doubt = gaps_of_links(part, worse, modes, irs_model, k_step_db, progress) > 0
            gaps[is_in_doubt & (gaps <= 0) & (extra_db.max(axis=0) > _COUNTS_DB)] = UNKNOWN_GAP
        found.append(gaps)
    return np.hstack(found)


@dataclass(frozen=True, eq=False)
class Coverage:
    """What one mode of a design serves. Arrays have an entry for each point of `samples`."""

    scenario: Scenario
    irs_model: str
    mode: str
    samples: Samples
    batch: Batch
    gaps: Array  # the greatest shortfall against the limits on outage and rate: positive where it is not served

    @cached_property
    def is_served(self) -> Array:
        """Whether each point meets the limits."""
        return self.gaps <= 0

    @property
    def is_unknown(self) -> Array:
        """Whether a point's path leaves the known ground, so that it does not count as served."""
        return self.gaps >= UNKNOWN_GAP

    def shares_of(self, is_chosen: Array) -> list[float]:
        """The part of each target that some points stand for. It is exactly 1 where that is all of them."""
        parts = zip(self.samples.parts, self.samples.slices, strict=True)
        return [float((part.sizes * is_chosen[own]).sum() / part.sizes.sum()) for part, own in parts]

    @cached_property
    def shares(self) -> list[float]:
        """The served share of each target, the destination's first."""
        return self.shares_of(self.is_served)

    @property
    def share(self) -> float:
        """The coverage: the mean of the targets' shares."""
        return round(sum(self.shares) / len(self.shares), 12)  # so that rounding cannot miss a limit that is just met

    @cached_property
    def budgets(self) -> LinkBudgets:
        """The budget of the link to each point."""
        return budgets_of(self.batch, self.irs_model, COARSE_K_STEP_DB, with_direct=False)

    @cached_property
    def margins_db(self) -> Array:
        """The margin at each point, in its worse direction. NaN on unknown ground, or if no step is fast enough."""
        return np.where(self.is_unknown, np.nan, self.budgets.margin_and_level(self.mode)[0])

    @cached_property
    def worst_margins_db(self) -> list[float]:
        """The least margin of each target; NaN for one that has none."""
        return [float(np.fmin.reduce(self.margins_db[own])) for own in self.samples.slices]

    def parts(self) -> Iterator[tuple[int, str, Geometry]]:
        """The shape of each target's "served", "lost" and "unknown" part, with the target's index. None is empty."""
        statuses = {"served": self.is_served, "lost": ~self.is_served & ~self.is_unknown, "unknown": self.is_unknown}
        for index, (part, own) in enumerate(zip(self.samples.parts, self.samples.slices, strict=True)):
            yield from ((index, name, part.part(each[own])) for name, each in statuses.items() if each[own].any())

    def to_json(self) -> dict[str, Any]:
        """The member `coverage` of a mode in the command line's JSON."""
        columns = self.samples.parts, self.shares, self.shares_of(self.is_unknown), self.worst_margins_db
        targets = [
            {"name": part.target.name, "share": share, "kind": part.target.kind, "unknown_share": unknown}
            | {"worst_margin_db": None if np.isnan(margin_db) else margin_db, "points": len(part.sizes)}
            for part, share, unknown, margin_db in zip(*columns, strict=True)
        ]
        return {"share": self.share, "targets": targets}


def _sinking_is_worst(batch: Batch) -> Array:
    """Where no drift can harm a link more than sinking a few times as far does.

    That is so on long hops over bare terrain, where a step sideways only raises the ground under the ray by its slope.
    It is not so beside a wall or a wood, in a narrow beam, or close to a station.
    """
    fields, (up, down) = batch.fields, hop_states(batch)
    has_edges = bool(fields.ground.buildings or fields.ground.trees)
    is_bare = not has_edges and {fields.uplink.model, fields.downlink.model} == {"terrain"}
    has_no_beam = all(getattr(fields, site).antenna_pattern in UNAIMED_PATTERNS for site in SITES)
    is_long = np.minimum(up.path.ground_m, down.path.ground_m) > _LONG_HOP * fields.requirement.drift_m
    return batch.column(is_long & is_bare & has_no_beam)


def _add_the_drift(gaps: Array, batch: Batch, modes: Sequence[str], irs_model: str, progress: Progress) -> None:
    """Raises the gaps, in place, to those with the drift. Only points that it may cost are tried in every direction."""
    is_open = gaps <= _BORDERLINE  # drift can only make a link worse
    if (points := np.flatnonzero(is_open.any(axis=0) & _sinking_is_worst(batch))).size:
        sunk_m = max(batch.fields.uav.height_m - _DEEP_SINK * batch.fields.requirement.drift_m, _LOWEST_M)
        sunk = batch.subset(points).varied({"uav.height_m": sunk_m})
        sunk_gaps = np.maximum(link_gaps(sunk, modes, irs_model, progress=progress), gaps[:, points])
        is_safe = sunk_gaps < -_SAFE_GAP
        gaps[:, points] = np.where(
            is_safe, gaps[:, points] + (sunk_gaps - gaps[:, points]) / _DEEP_SINK, gaps[:, points]
        )
        is_open[:, points] &= ~is_safe
    if (points := np.flatnonzero(is_open.any(axis=0))).size:
        drifted = link_gaps(batch.subset(points), modes, irs_model, SEARCH_MOVES, progress=progress)
        gaps[:, points] = np.where(is_open[:, points], drifted, gaps[:, points])


def coverage_of(
    scenario: Scenario,
    modes: Sequence[str],
    irs_model: str = "exact",
    progress: Progress = SILENT,
    samples: Samples | None = None,
) -> dict[str, Coverage]:
    """What each mode serves, with the design as it stands.

    Every point is judged by the rough method of maps. Places, and the points nearest to the limits, are then judged
    as a single link is.
    """
    samples, quiet = samples or samples_of(scenario), progress.quiet()
    base = Batch.of(scenario)
    batch = samples.batch(base)
    hop_states(batch)  # so that the parts share one trace with the budgets
    gaps = link_gaps(batch, modes, irs_model, progress=quiet)
    if scenario.requirement.drift_m:
        _add_the_drift(gaps, batch, modes, irs_model, quiet)
    for mode, own in zip(modes, gaps, strict=True):
        nearest = np.argsort(np.abs(own))[:_MOST_BORDERLINE]
        places = np.flatnonzero(samples.is_place & (own <= _BORDERLINE * 10))
        if (doubtful := np.union1d(nearest[np.abs(own[nearest]) < _BORDERLINE], places)).size:
            own[doubtful] = link_gaps(samples.batch(base, doubtful), [mode], irs_model, ALL_MOVES, None, quiet)[0]
    return {
        mode: Coverage(scenario, irs_model, mode, samples, batch, own) for mode, own in zip(modes, gaps, strict=True)
    }
