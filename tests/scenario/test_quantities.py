import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.scenario.quantities import parse_degrees, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("2,4", "", 2.4),
        ("2.4", "", 2.4),
        ("0,001", "", 0.001),
        ("1e-6", "", 1e-6),
        ("0.1 %", "", 1e-3),
        ("5 MHz", "Hz", 5e6),
        ("2,4ghz", "Hz", 2.4e9),
        ("100 mW", "dBm", 20),
        ("100 mW", "W", 0.1),
        ("30 dBm", "W", 1),
        ("−122 dBW", "dBm", -92),
        ("400 ft", "m", 121.92),
        ("1 000 000", "", 1e6),
        ("1,000,000", "", 1e6),
        ("1.234,5", "m", 1234.5),
        ("1,234.5", "m", 1234.5),
        ("20 min", "s", 1200),
        ("50 Mbps", "bit/s", 5e7),
        ("-inf dB", "dB", float("-inf")),
    ],
)
def test_what_people_type(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("1,500", "m", "1500 or 1.500"),
        ("5 kg", "m", "not a unit"),
        ("1 MW", "W", "not a unit"),
        ("5 MB/s", "bit/s", "not a unit"),
        ("0 W", "dBm", "no value"),
        ("nan", "", "not a number"),
        ("1.2.3", "", "not a number"),
    ],
)
def test_what_could_be_misread_is_refused(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, unit)


@pytest.mark.parametrize(
    "text", ["-33.8568", "-33,8568°", "33.8568 S", "S 33° 51.408'", "33°51′24.48″S", "-33 51 24.48"]
)
def test_ways_to_write_a_latitude(text):
    assert parse_degrees(text, "NS") == pytest.approx(-33.8568, abs=1e-9)


def test_the_sign_of_less_than_a_degree_is_kept():
    assert parse_degrees("-0°30'", "EW") == -0.5


@pytest.mark.parametrize(("text", "cause"), [("2°21'E", "swapped"), ("48°61'N", "under 60"), ("-48 S", "keep one")])
def test_bad_angles(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_degrees(text, "NS")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_printed_number_reads_back(value):
    assert parse_quantity(repr(value), "m") == value
