"""What the name of a base map says of it. The window asks at launch, so this loads nothing."""

SUFFIXES = (".mbtiles", ".pmtiles")


def is_online(source: str) -> bool:
    return source.startswith(("http://", "https://"))
