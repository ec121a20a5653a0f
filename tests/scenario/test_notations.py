import mgrs
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.scenario.geography import Frame
from engine.scenario.notations import parse_place
from tests.support import LINK, changed

# Whole hundredths of a second, so that every notation can hold them.
PLACES = st.tuples(st.integers(-79 * 360_000, 83 * 360_000), st.integers(-179 * 360_000, 179 * 360_000))


def sexagesimal(hundredths, letters, pattern):
    size = abs(hundredths)
    parts = {"d": size // 360_000, "m": size // 6000 % 60, "s": size % 6000 / 100, "minutes": size % 360_000 / 6000}
    return pattern.format(
        **parts, x=size / 360_000, h=letters[hundredths < 0], sign="-" * (hundredths < 0), width=2 + (letters == "EW")
    )


ANGLES = [
    "{sign}{x:.7f}",
    "{x:.7f}° {h}",
    "{h}{x:.7f}",
    "{d}°{m}'{s:.2f}\"{h}",
    "{h} {d}° {minutes:.5f}′",
    "{d} {m} {s:.2f} {h}",
    "{d}-{m:02}-{s:05.2f}{h}",
    "{sign}{d}d{m}m{s:.2f}s",
    "{d}d{m}m{s:.2f}s {h}",
    "{d:0{width}}{m:02}{s:05.2f}{h}",
    "{d:0{width}}{minutes:08.5f}{h}",
    "{sign}{d}:{m}:{s:.2f}",
]
WHOLE = [
    "geo:{0},{1};u=35",
    "https://www.google.com/maps/@{0},{1},15z",
    "https://www.google.com/maps/place/Mill/@1.5,2.5,17z/data=!3m1!8m2!3d{0}!4d{1}",
    "https://maps.google.com/?q={0}%2C{1}",
    "https://www.openstreetmap.org/#map=15/{0}/{1}",
    "https://www.openstreetmap.org/?mlat={0}&mlon={1}#map=9/1.5/2.5",
    "https://www.bing.com/maps?cp={0}~{1}&lvl=11",
    "https://maps.apple.com/?ll={0},{1}",
    "https://yandex.com/maps/?ll={1}%2C{0}&z=10",
    "POINT ({1} {0})",
    "lon: {1}, lat: {0}",
    '{{"lat": {0}, "lng": {1}}}',
    "({0}, {1})",
]


def gap_m(text, place):
    east_m, north_m = Frame(*place).to_metres(*parse_place(text).point)
    return abs(complex(east_m, north_m))


@given(PLACES)
def test_a_place_reads_back_from_every_notation(hundredths):
    place = [each / 360_000 for each in hundredths]
    texts = [pattern.format(*(f"{each:.7f}" for each in place)) for pattern in WHOLE]
    for pattern in ANGLES:
        pair = [sexagesimal(each, letters, pattern) for each, letters in zip(hundredths, ("NS", "EW"), strict=True)]
        texts += [gap.join(pair) for gap in (", ", "; ", "\t", " ", ",")]
        texts += [" ".join(pair[::-1])] * ("{h}" in pattern and "}s" not in pattern)
    texts += [gap.join(f"{each:.7f}".replace(".", ",") for each in place) for gap in ("; ", ", ", " ")]
    assert [text for text in texts if gap_m(text, place) > 0.05] == []


@given(PLACES)
def test_a_place_reads_back_from_every_grid(hundredths):
    latitude, longitude = place = [each / 360_000 for each in hundredths]
    reference = mgrs.MGRS().toMGRS(latitude, longitude)  # NGA's GEOTRANS
    assert gap_m(reference, place) < 1
    assert gap_m(f"{reference[:3]} {reference[3:5]} {reference[5:8]} {reference[10:13]}".lower(), place) < 71
    zone, band = int(reference[:2]), reference[2]
    system = (32700 if latitude < 0 else 32600) + zone
    east_m, north_m = pyproj.Transformer.from_crs(4326, system).transform(latitude, longitude)
    for letter in (" south" if latitude < 0 else "N", *[band] * (band != "S")):
        assert gap_m(f"{zone}{letter} {east_m:.1f}mE {north_m:.1f}mN", place) < 0.1
    x, y = (int((hundredths[1] + 180 * 360_000) / 3000), int((hundredths[0] + 90 * 360_000) / 1500))
    locator = "".join(
        chr(ord(first) + each // size % count)
        for first, size, count in (("A", 2400, 18), ("0", 240, 10), ("a", 10, 24), ("0", 1, 10))
        for each in (x, y)
    )
    assert (
        parse_place(locator).point == pytest.approx(place, abs=1 / 240 + 1e-7)
        and "centre" in parse_place(locator).notice
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("151.2, -33.8", "swapped"),
        ("47,31,9", "more than one way"),
        ("33S 500000 4000000", "write 33 north or 33 south"),
        ("32U 507559 5039618", "not in band U"),
        ("32TAT0755939618", "has no square AT"),
        ("32T NT 07559 396", "as many digits"),
        ("https://maps.app.goo.gl/abc", "holds no coordinates"),
        ("Zürich", "is not a place"),
    ],
)
def test_what_is_ambiguous_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_place(text)


@pytest.mark.parametrize(
    ("key", "texts", "value"),
    [
        ("source__latitude_deg", ["47-18-36.0N", "471836N", "47d18m36s", "47,31", "47 18.6", "47.31 north"], 47.31),
        ("uav__height_m", ["400 feet", "400'", "400 ft AGL"], 121.92),
        ("uav__height_m", ["120 m AGL", "120 metres", "120 Meters above ground", "120 AGL"], 120),
        ("flight__speed_m_s", ["36 km/h", "36 kph", "10 metres per second"], 10),
        ("source__tx_power_dbm", ["2 watts", "2000 milliwatts"], 33.0103),
    ],
)
def test_typed_values(key, texts, value):
    found = [changed(LINK, **{key: text}).value(key.replace("__", ".")) for text in texts]
    assert found == pytest.approx([value] * len(texts))


@pytest.mark.parametrize(
    "text", ["47.2, 9.20", "geo:47.2,9.2", "https://www.google.com/maps/@47.2,9.2,15z", "JN47oe38"]
)
def test_a_whole_place_fills_both_coordinates(text):
    for key in ("source__latitude_deg", "source__longitude_deg"):
        source = changed(LINK, **{key: text}).source
        assert (source.latitude_deg, source.longitude_deg) == pytest.approx((47.2, 9.2), abs=0.005)


def test_a_height_above_the_sea_is_refused():
    with pytest.raises(InputError, match="above the sea"):
        changed(LINK, uav__height_m="620 m AMSL")
