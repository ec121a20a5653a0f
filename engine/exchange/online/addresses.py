"""Where data comes from. A variable of the environment, a flag or the window can name another server."""

import os
from collections.abc import Mapping

__all__ = ["address_of"]

_USUAL = {
    "terrain": "https://s3.amazonaws.com/elevation-tiles-prod/terrarium/{z}/{x}/{y}.png",
    "buildings": "https://overpass-api.de/api/interpreter",
    "trees": (
        "https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/ESA_WorldCover_10m_2021_v200_{tile}_Map.tif"
    ),
    "tiles": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
}


def address_of(kind: str) -> str:
    """The address for "terrain", "buildings", "trees" or "tiles": UAVIRS_<KIND>_URL if it is set, or the default."""
    return os.environ.get(f"UAVIRS_{kind.upper()}_URL") or _USUAL[kind]


def usual_kinds(addresses: Mapping[str, str]) -> list[str]:
    """The kinds of ground that are fetched when the user names none, given the address of each.

    Whoever takes the terrain from a server of their own is not sent to the public one for trees, unasked.
    """
    is_private = addresses["terrain"] != _USUAL["terrain"] and addresses["trees"] == _USUAL["trees"]
    return [kind for kind in addresses if not (is_private and kind == "trees")]
