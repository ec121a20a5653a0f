"""What a design must keep in hand beyond the limits themselves."""

from typing import NamedTuple


class Margins(NamedTuple):
    """The allowances with which the limits are judged. `any` of it says whether there is one."""

    margin_db: float = 0.0
    drift_m: float = 0.0
    ground_error_m: float = 0.0
