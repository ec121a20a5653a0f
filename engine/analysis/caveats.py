"""Plain-word warnings about a scenario, and how far each result can be trusted."""

from collections.abc import Iterator

from engine.analysis.direct import direct_link
from engine.channel import panel
from engine.channel.geometry import NEAREST_M
from engine.channel.hops import require_known_ground
from engine.channel.link import HopState, hop_states
from engine.channel.propagation import MODELS
from engine.channel.propagation.interface import wavelength_m
from engine.flight.caveats import airspace_warnings
from engine.ground.caveats import ground_warnings
from engine.modes import uses_surface
from engine.scenario.batch import Batch
from engine.scenario.editing import REPLACES
from engine.scenario.fields import FIELDS
from engine.scenario.model import HOPS, Scenario

LEGAL_HEIGHT_M = 120.0
_LEVEL_GROUND_M = 20_000.0  # the Earth's bulge over a hop this long is 30 m
_STATIONS = ("source", "destination")


def accuracy(scenario: Scenario, irs_model: str, mode: str) -> dict[str, str]:
    """Whether each result is exact for the model, a bound or an approximation."""
    outage = capacity = "exact"
    closed_form = "approximation" if mode == "integrated" else "upper bound"
    has_own_fades = uses_surface(mode) and scenario.radio.fading == "independent"
    if has_own_fades and irs_model != "exact":
        outage = capacity = "approximation"
        closed_form = "approximation" if irs_model == "printed" else closed_form
    elif has_own_fades and scenario.irs.phase_bits:
        outage, capacity = "upper bound", "lower bound"
    return {
        "outage": outage,
        "capacity": capacity,
        "capacity_closed_form": closed_form,
        "efficiency": capacity,
    }


def warnings_for(scenario: Scenario, irs_model: str = "exact", has_panel: bool = True) -> list[str]:
    hops = hop_states(batch := Batch.of(scenario))
    require_known_ground(batch, hops)
    return [
        *([direct.sentence] if (direct := direct_link(scenario)) else []),
        *_about_the_method(scenario, irs_model),
        *_about_the_flight(scenario),
        *(_about_the_panel(scenario, hops) if has_panel else ()),
        *_about_the_hops(scenario, hops, has_panel),
        *ground_warnings(scenario),
    ]


def _about_the_method(scenario: Scenario, irs_model: str) -> Iterator[str]:
    requirement = scenario.requirement
    if (requirement.margin_db or requirement.drift_m) and not (requirement.max_outage or requirement.min_rate_bps):
        yield "The margin and the drift do nothing, because the requirement limits neither the outage nor the rate."
    if scenario.radio.fading == "shared":
        if irs_model != "exact":
            yield "A shared fade has no sum over the elements, so the surface's distribution is the exact one."
    elif irs_model == "printed":
        yield "The surface uses the paper's formula as printed, which is wrong: its mean SNR grows as N, not N²."
    elif irs_model == "clt":
        yield "The surface uses the normal approximation, which misjudges small outages, often many times over."
    elif scenario.irs.phase_bits:
        yield "With stepped phases the surface's outage and capacity are safe bounds, tight for many elements."
    for key, replaced in REPLACES.items():
        if scenario.value(key) is not None and scenario.value(replaced) != FIELDS[replaced].default:
            yield f"{replaced} is not used, because {key} stands in its place."


def _about_the_flight(scenario: Scenario) -> Iterator[str]:
    uav = scenario.uav
    if uav.height_m > LEGAL_HEIGHT_M:
        yield (
            f"The height of {uav.height_m:.4g} m is over 120 m, the limit of the European open category "
            "(400 ft, 121.9 m, in the United States)."
        )
    if not uav.min_height_m <= uav.height_m <= uav.max_height_m:
        yield f"The height is outside the allowed band of {uav.min_height_m:g} to {uav.max_height_m:g} m."
    yield from airspace_warnings(scenario)


def _about_the_panel(scenario: Scenario, hops: tuple[HopState, HopState]) -> Iterator[str]:
    irs, room_m = scenario.irs, scenario.airframe.panel_room_m
    length_m, width_m = panel.size_m(irs)
    if not irs.min_elements <= irs.elements <= irs.max_elements:
        yield f"The number of elements is outside the allowed {irs.min_elements:,} to {irs.max_elements:,}."
    fit, payload_kg = panel.elements_that_fit(scenario), scenario.airframe.payload_kg
    if irs.elements > panel.elements_lifted(scenario):
        mass_kg = panel.mass_kg(irs)
        yield f"The panel weighs {mass_kg:.3g} kg, but the airframe lifts {payload_kg:g} kg: {fit:,} elements fit."
    elif irs.elements > fit:
        yield f"The panel is {length_m:.3g} m long, but the airframe has room for {room_m:g} m: {fit:,} elements fit."
    area_m2, discs_m2 = irs.elements * irs.spacing_m**2, scenario.airframe.rotor_disc_area_m2
    if area_m2 > discs_m2:
        yield (
            f"The panel, {area_m2:.2g} m², is larger than the rotor discs, {discs_m2:.2g} m². It would stand in their "
            "wash and catch the wind, and the hover power leaves out both."
        )
    if scenario.radio.frequency_hz is None:
        return
    wavelength = float(wavelength_m(scenario.radio))
    is_independent = irs.elements > 1 and scenario.radio.fading == "independent"
    if is_independent and irs.spacing_m < 0.495 * wavelength:  # a spacing typed to two or three digits
        yield (
            f"Elements are {irs.spacing_m * 1e3:.3g} mm apart, closer than half a wavelength "
            f"({wavelength * 500:.3g} mm), so their fading is not independent and the surface's outage is optimistic."
        )
    if irs.element_pattern == "aperture" and irs.spacing_m > wavelength:
        yield "Elements are more than a wavelength across; no real element steers that aperture off its axis."
    far_field_m = 2 * (length_m**2 + width_m**2) / wavelength
    near = [name for name, hop in zip(_STATIONS, hops, strict=True) if hop.path.distance_m < far_field_m]
    if near:
        yield (
            f"The {' and the '.join(near)} {'are' if len(near) > 1 else 'is'} in the panel's near field, which "
            f"reaches {far_field_m:,.0f} m; the N² gain is then an approximation."
        )


def _about_the_hops(scenario: Scenario, hops: tuple[HopState, HopState], has_panel: bool) -> Iterator[str]:
    affected: dict[str, list[str]] = {}
    for name, state in zip(HOPS, hops, strict=True):
        hop, path = getattr(scenario, name), state.path
        clauses = MODELS[hop.model].range_warnings(hop, scenario.radio, path)
        if path.rise_m <= 0 and hop.model != "terrain":
            clauses.append("the UAV is not above the ground antenna, so the elevation is taken as 0°")
        elif path.rise_m <= 0 and has_panel:
            clauses.append("the UAV is below the station, which a panel that faces down cannot serve")
        if path.distance_m <= NEAREST_M:
            clauses.append("the UAV is within 1 m of the antenna, so the loss at 1 m is used")
        if path.ground_m > _LEVEL_GROUND_M and hop.model != "terrain":
            clauses.append("the hop is longer than 20 km, and the model ignores the curve of the Earth")
        if state.loss.los_db > state.loss.nlos_db and path.land.is_level:
            clauses.append(
                "the loss with line of sight exceeds the loss without, so the best position may lie off "
                "the line between the stations, where the optimiser does not look"
            )
        for clause in clauses:
            affected.setdefault(clause, []).append(name)
    for clause, names in sorted(affected.items(), key=lambda entry: len(entry[1])):
        yield f"{'Both hops' if len(names) == 2 else names[0].capitalize()}: {clause}."
