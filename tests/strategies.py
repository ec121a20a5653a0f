"""Scenarios from the whole allowed range of every field."""

from hypothesis import strategies as st

from engine.scenario._radio_declarations import BIT_RATE, PATTERNS, SENSITIVITY, Pattern, RateSteps
from engine.scenario.declarations import Choice, Choices, Flag, Number
from engine.scenario.editing import with_values
from engine.scenario.fields import FIELDS
from engine.scenario.model import HOPS, Scenario


@st.composite
def _rate_steps(draw):
    count, both = draw(st.integers(1, 3)), (SENSITIVITY, BIT_RATE)
    columns = (st.lists(_values_of(each), min_size=count, max_size=count, unique=True) for each in both)
    return list(zip(*(sorted(draw(column)) for column in columns), strict=True))


def _values_of(declaration):
    if isinstance(declaration, RateSteps):
        return st.none() | _rate_steps()
    if isinstance(declaration, Pattern):
        return st.sampled_from(list(PATTERNS))
    if isinstance(declaration, Choices):
        return st.lists(st.sampled_from(list(declaration.options)), min_size=1)
    if isinstance(declaration, Choice):
        return st.sampled_from([option for option in declaration.options if option != "terrain"])  # needs files
    if isinstance(declaration, Flag):
        return st.booleans()
    if not isinstance(declaration, Number):
        return st.text(max_size=20)
    within = (st.integers if declaration.whole else st.floats)(declaration.low, declaration.high)
    ends = [declaration.low, declaration.high, *[float("-inf")] * declaration.minus_infinity]
    return within | st.sampled_from(ends)


@st.composite
def scenarios(draw):
    """Some fields, or all, leave their defaults. Only the rules that tie two fields together are mended."""
    keys = [
        key for key in FIELDS if not key.endswith(("latitude_deg", "longitude_deg", "terrain", "buildings", ".trees"))
    ]
    chosen = draw(st.just(keys) | st.lists(st.sampled_from(keys), min_size=3, max_size=25, unique=True))
    values = {key: draw(_values_of(FIELDS[key].declaration)) for key in chosen}

    def value(key):
        return values.get(key, FIELDS[key].default)

    for low, high in (("uav.min_height_m", "uav.max_height_m"), ("irs.min_elements", "irs.max_elements")):
        values[low], values[high] = sorted([value(low), value(high)])
    if value("irs.element_pattern") == "aperture" or any(value(f"{hop}.model").startswith("3gpp") for hop in HOPS):
        values.setdefault("radio.frequency_hz", 2e9)
    if value("irs.attitude_error_deg") or value("irs.position_error_m"):
        values.setdefault("radio.frequency_hz", 2e9)
    for hop in HOPS:
        if value(f"{hop}.k_factor_db") == float("-inf"):
            values.pop(f"{hop}.k_factor_zenith_db", None)
    return with_values(Scenario(), values)
