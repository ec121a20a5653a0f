"""The report's sections on the link, the choices, the surface and the inputs."""

from collections.abc import Iterator
from dataclasses import replace

from engine.modes import IRS_MODELS
from engine.presentation import advice
from engine.presentation._beam import panel_summary
from engine.presentation._service import alternatives_table, coverage_note, track_chart, trade_chart
from engine.presentation._summary import is_same_design
from engine.presentation._winners import needs_sentences, winner_note
from engine.presentation.sureness import stress_chart, stress_key, stress_sentence, stress_summary
from engine.presentation.tables import Table, hops_table, inputs_tables, modes_table, optimum_table
from engine.scenario.fields import FIELDS, TABLE_TITLES
from engine.scenario.model import Scenario
from uavirs_gui.map.printing import view_for_print
from uavirs_gui.map.profile import PROFILE_KEY, profile_for_print
from uavirs_gui.panels.beam import facts_html
from uavirs_gui.panels.tables import BUDGET_NOTE
from uavirs_gui.plots.bars import bars_image
from uavirs_gui.plots.phases import panel_image
from uavirs_gui.report.assumptions import assumptions
from uavirs_gui.report.content import Content, SurfaceStudy
from uavirs_gui.report.first_page import description_of, other_notes
from uavirs_gui.report.pages import PIXEL_RATIO, WIDTH, Section, report_font, side_by_side
from uavirs_gui.state.results import Served
from uavirs_gui.widgets.rich_text import GAP_HTML, paragraphs_html, table_html
from uavirs_gui.widgets.theme import LIGHT

SIDE_VIEW_SIZE = WIDTH, 280
_MOST_TRACKS = 4


def _cut(content: Content) -> Section:
    if content.profile:
        with profile_for_print(content.profile, (WIDTH, 250), PIXEL_RATIO) as profile:
            section = Section("The link in profile").add_drawing(profile).add_note(PROFILE_KEY)
    else:
        assert content.side
        best, scenario = content.optimum.best, content.described.scenario
        with view_for_print(
            scenario, content.side, best.design, SIDE_VIEW_SIZE, PIXEL_RATIO, None, best.feasible
        ) as side:
            section = Section("The link from the side").add_drawing(side)
    section.add_table(hops_table(content.evaluation), padding=1)
    if any(hop.get("diffraction_db") or hop.get("trees_db") for hop in content.evaluation.hops.facts().values()):
        section.add_note("This path loss includes the diffraction and any trees, which the budget lists separately.")
    return section


def _results(content: Content) -> Section:
    evaluation = content.evaluation
    section = Section("Each mode at this place" if evaluation.scenario.shows_surface else "Results")
    modes = table_html(replace(modes_table(evaluation), strong_column=None), LIGHT, 1)
    section.add(
        modes if evaluation.scenario.shows_surface else side_by_side(modes, table_html(content.power, LIGHT, 1))
    )
    section.add_text(
        *advice.failed_limit_notes(evaluation), advice.drift_sentence(content.drift) if content.drift else ""
    )
    return section.add_note(*advice.evaluation_notes(evaluation), advice.TABLE_KEY)


def _coverage(served: Served) -> Section:
    coverage = served.coverage
    section = Section("Who is served").add_table(served.table, padding=1).add_note(coverage_note(coverage))
    tracks = [index for index, part in enumerate(coverage.samples.parts) if part.target.kind == "track"]
    if worst := sorted(tracks, key=coverage.shares.__getitem__)[:_MOST_TRACKS]:
        section.add_charts([track_chart(coverage, index) for index in sorted(worst)], min(len(worst), 2), 140)
    return section


def _sureness(content: Content) -> Section:
    stress = content.stress
    section = Section("How sure?").add_text(f"{stress_sentence(stress)} {stress_summary(stress)}")
    return section.add_image(bars_image(stress_chart(stress), report_font(), WIDTH, PIXEL_RATIO)).add_note(
        stress_key(stress)
    )


def link_sections(content: Content) -> Iterator[Section]:
    """The described design in detail."""
    yield _cut(content)
    yield _results(content)
    if content.served:
        yield _coverage(content.served)
    yield _sureness(content)
    if notes := other_notes(content):
        yield Section("Notes").add_text(*notes, bullet="• ")
    for index, table in enumerate(content.budget):
        section = Section("Link budget of the way back" if index else "Link budget").add_table(table, padding=1)
        yield section if index else section.add_note(BUDGET_NOTE)
    if content.evaluation.scenario.shows_surface:  # that of one mode stands beside its results
        yield Section("Power").add_table(content.power, padding=1)


def _search(content: Content) -> Section:
    optimum = content.optimum
    section = Section("Each mode at its own best place" if optimum.scenario.shows_surface else "The best design")
    reasons = paragraphs_html([*advice.reasons(optimum), *advice.service_notes(optimum)], LIGHT.text)
    section.add_text(advice.headline(optimum))
    if content.described.is_best and not is_same_design(content.described.outcome.design, optimum.best.design):
        section.add_note(
            "The search ended at this design, which is no better for the goal than the current one.",
            "The rest of the report describes the current design, so its figures can differ from these.",
        )
    if content.described.is_best and not optimum.scenario.shows_surface:  # "Results" has the same figures
        return section.add(reasons)
    table = table_html(optimum_table(optimum), LIGHT, 1)
    return section.add(table, reasons) if optimum.scenario.shows_surface else section.add(side_by_side(table, reasons))


def _surface(scenario: Scenario, study: SurfaceStudy) -> Iterator[Section]:
    section = Section("The surface").add_text(f"{panel_summary(scenario)}.")
    if isinstance(view := study.beam, str):
        yield section.add_text(view)
    else:
        section.add_image(panel_image(view.beam.phases, WIDTH, 190, PIXEL_RATIO)).add(facts_html(view, LIGHT))
        yield section.add_text(view.pointing_sentence).add_charts(view.charts, 2, 130).add_note(view.note)
    section = Section("Which mode wins?").add_charts([study.winners], 1, 180)
    yield section.add_text(" ".join([*needs_sentences(study.needs), winner_note(scenario)]))


def _in_three_columns(tables: list[Table]) -> str:
    """Each table goes into the shortest column, the longest first. Within a column they keep their order."""
    lengths = [len(table.rows) + 2 for table in tables]
    columns: list[list[int]] = [[], [], []]
    for index in sorted(range(len(tables)), key=lambda index: -lengths[index]):
        min(columns, key=lambda column: sum(lengths[each] for each in column)).append(index)
    texts = (
        GAP_HTML.join(table_html(tables[index], LIGHT, padding=1) for index in column)
        for column in sorted(map(sorted, columns))
    )
    return f'<div style="font-size:10px">{side_by_side(*texts)}</div>'


def _inputs(content: Content) -> Iterator[Section]:
    """In two parts, since one would leave much of the page before it blank."""
    tables, label = inputs_tables(content.described.scenario), FIELDS["description"].declaration.label
    if not description_of(content):
        tables = [replace(table, rows=[row for row in table.rows if row[0] != label]) for table in tables]
    count = next(index for index, table in enumerate(tables) if table.header[0] == TABLE_TITLES["uplink"])
    yield Section("Inputs: the sites and the hardware").add(_in_three_columns(tables[:count]))
    yield Section("Inputs: the environment, the requirement and the flight").add(_in_three_columns(tables[count:]))


def background_sections(content: Content) -> Iterator[Section]:
    """The other designs that were looked at, and what everything rests on."""
    scenario, choices = content.described.scenario, content.alternatives
    yield _search(content)
    if choices.named:
        section = Section("Other choices").add_table(alternatives_table(choices))
        yield section.add_charts([trade_chart(choices)], 1, 150) if len(choices.trade) > 1 else section
    if content.surface:
        yield from _surface(scenario, content.surface)
    for heading, charts in content.curves.items():
        yield Section(heading).add_charts(charts, 2 if len(charts) == 4 else len(charts), 180)
    if content.comparison:
        yield Section("The current design against the pinned scenario").add_table(content.comparison)
    model = f"The surface's distribution: {IRS_MODELS[content.evaluation.irs_model].lower()}."
    yield Section("Assumptions").add_text(model if scenario.shows_surface else "", *assumptions(scenario), bullet="• ")
    yield from _inputs(content)
