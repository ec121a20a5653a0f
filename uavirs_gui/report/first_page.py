"""The report's first page, which can be handed on by itself."""

import html

from engine._findings import Finding
from engine.analysis.new_link import STARTING_VALUES
from engine.presentation import advice
from engine.presentation._overview import margins_sentence, radio_sentence
from engine.presentation._summary import is_serious, stress_check
from engine.presentation.tables import hop_summary
from engine.scenario.model import HOPS
from engine.wording import counted
from uavirs_gui.map.printing import Dressing, map_key, view_for_print
from uavirs_gui.map.relief_layer import backdrop_key
from uavirs_gui.panels.card import checks_html, dangers_html, facts_html, failure_html, title_html
from uavirs_gui.report.content import Content
from uavirs_gui.report.pages import HEIGHT, PIXEL_RATIO, WIDTH, Section
from uavirs_gui.widgets.rich_text import paragraphs_html
from uavirs_gui.widgets.theme import LIGHT, blend

MAP_SIZE = WIDTH, 420  # at its largest
_SMALLEST_MAP = 0.6  # of that
_FEW_NOTES = 6
_LONGEST_DESCRIPTION = 400  # a longer one would push the verdict down, so it stands whole only among the inputs


def description_of(content: Content) -> str:
    """Earlier releases began a new link's description with its starting values, which any edit makes false."""
    description = content.described.scenario.description
    return "" if description.startswith(STARTING_VALUES) else description


def _box(body: str, colour: str) -> str:
    ground = blend(LIGHT.base, colour, 0.08).name()
    return f'<table width="100%" cellspacing="0" cellpadding="8" bgcolor="{ground}"><tr><td>{body}</td></tr></table>'


def _verdict(content: Content) -> str:
    summary, optimum = content.described.summary, content.optimum
    checks = [*summary.checks, *filter(None, [stress_check(content.stress)])]
    parts = [
        f'<p style="margin:0 0 4px 0;font-size:15px">{title_html(summary, LIGHT)}</p>',
        "" if summary.works else failure_html(optimum, LIGHT, has_links=False),
        facts_html(summary, LIGHT, columns=len(summary.figures), separator=" · "),
        f'<p style="margin:6px 0 0 0">{checks_html(checks, LIGHT, summary.calibration, has_links=False)}</p>',
    ]
    return _box("".join(parts), LIGHT.muted if summary.works else LIGHT.error)


def which_design(content: Content) -> str:
    """What the reader must know where the current design and the best one differ. Empty where they do not."""
    described, optimum = content.described, content.optimum
    if described.is_current:
        if described.is_best:
            return ""
        best = advice.outcome_phrase(optimum.scenario, optimum.irs_model, optimum.best)
        return f"This report describes the current design, which a plan flies. The best for the goal would be {best}."
    fault = next(iter(content.current.failures), "its link is mostly down")
    if not described.summary.works:
        return f"This report describes the nearest design. The scenario's current design is another, and {fault}."
    return (
        f"This report describes the recommended design. The scenario's current design fails: {fault}. "
        "Apply the recommendation before you export a flight plan."
    )


def _beware(content: Content) -> tuple[list[Finding], list[Finding]]:
    """The warnings for this page, and the others."""
    notes = content.described.summary.notes
    count = len(notes) if len(notes) <= _FEW_NOTES else sum(map(is_serious, notes))  # the serious ones come first
    return notes[:count], notes[count:]


def other_notes(content: Content) -> list[Finding]:
    return _beware(content)[1]


def _page(content: Content, map_scale: float) -> Section:
    """With a `map_scale` of zero there is no map, to see how much room is left for one."""
    described, optimum = content.described, content.optimum
    scenario, summary = described.scenario, described.summary
    page = Section(ends_page=True).add(f'<h1 style="margin:0">{html.escape(scenario.name)}</h1>')
    description = description_of(content)
    page.add_note(description if len(description) <= _LONGEST_DESCRIPTION else f"{description[:_LONGEST_DESCRIPTION]}…")
    page.add_text(advice.direct_lead(optimum) or "", colour=LIGHT.accent)
    page.add(_verdict(content), dangers_html(summary.dangers, LIGHT, has_links=False))
    if notice := which_design(content):
        is_urgent = not described.is_current
        page.add(
            f"<b>{paragraphs_html([notice], LIGHT.warning)}</b>" if is_urgent else paragraphs_html([notice], LIGHT.text)
        )

    best = optimum.best
    if map_scale:
        hops = [hop_summary(content.evaluation.hops.states[hop]) for hop in HOPS]
        dressing = Dressing(content.sortie, content.backdrop, hops, content.base_map, served=content.served)
        size = round(MAP_SIZE[0] * map_scale), round(MAP_SIZE[1] * map_scale)
        with view_for_print(scenario, content.plan, best.design, size, PIXEL_RATIO, dressing, best.feasible) as plan:
            page.add_drawing(plan)
    page.add_note(
        f"The colours are for each place of the UAV at {scenario.uav.height_m:.4g} m.",
        map_key(content.plan, content.sortie, best.feasible, content.served) + backdrop_key(content.backdrop),
        f"Base map: {content.base_map.credit}." if content.base_map else "",
    )
    page.add_table(content.sites, padding=1)
    page.add_text(f"{radio_sentence(scenario)} {margins_sentence(scenario, described.outcome)}")

    first, others = _beware(content)
    lost = list(content.served.losses) if content.served else []
    unknown = [check.meaning for check in summary.checks if check.meaning]
    more = (
        [f"There {'is' if len(others) == 1 else 'are'} {counted(len(others), 'more note')} under “Notes”."]
        if others
        else []
    )
    serious = sum(map(is_serious, first))
    if points := [*first[:serious], *lost, *unknown, *first[serious:], *more]:
        page.add('<h3 style="margin:0">Beware of</h3>').add_text(*points, bullet="• ")
    return page


def first_page(content: Content) -> Section:
    """The map takes the room that the words leave."""
    room = HEIGHT - 8 - _page(content, 0).laid_out().size().height()
    return _page(content, min(max(room / MAP_SIZE[1], _SMALLEST_MAP), 1))
