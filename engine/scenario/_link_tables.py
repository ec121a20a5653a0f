"""The scenario's tables for the link: what both hops share, and the propagation of each."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from engine._constants import THERMAL_NOISE_DBM_HZ
from engine.arrays import Values, to_db
from engine.errors import InputError
from engine.scenario._radio_declarations import RateSteps, Steps
from engine.scenario.declarations import NOTHING, Choice, Number, Text
from engine.scenario.table import Table
from engine.wording import listed


def _has_no_steps(radio: Any) -> bool:
    return radio.rates is None


class Radio(Table):
    """What both hops share: carrier, bandwidth, noise, SNR threshold, modem, and the models of blockage and fading."""

    frequency_hz: Annotated[
        float | None,
        Number("Frequency", "The carrier frequency. It sets the gain at 1 m.", "Hz", 1e6, 3e12, unset=NOTHING),
    ] = None
    reference_gain_db: Annotated[
        float,
        Number(
            "Gain at 1 m",
            "A hop's gain at one metre, where no carrier is given.",
            "dB",
            -300,
            200,
            applies=lambda radio: radio.frequency_hz is None,
        ),
    ] = -38.0
    bandwidth_hz: Annotated[float, Number("Bandwidth", "Of the channel.", "Hz", 1, 1e12)] = 1e7
    noise_figure_db: Annotated[
        float | None,
        Number(
            "Noise figure",
            "With the bandwidth, it sets the noise power at 290 K.",
            "dB",
            0,
            100,
            unset=NOTHING,
        ),
    ] = None
    noise_power_dbm: Annotated[
        float,
        Number(
            "Noise power",
            "Over the whole band, where no noise figure is given.",
            "dBm",
            -400,
            200,
            applies=lambda radio: radio.noise_figure_db is None,
        ),
    ] = -97.0
    rates: Annotated[
        Steps | None,
        RateSteps(
            "Sensitivity and rate",
            "From the data sheet: each rate with the level that it needs, one to a line, such as -130 dBm: 1.07 kbit/s."
            " It stands in place of the SNR threshold and Shannon's rate.",
            unset=NOTHING,
            file_format=2,
        ),
    ] = None
    snr_threshold_db: Annotated[
        float,
        Number(
            "SNR threshold",
            "Below this SNR the link is in outage. A sensitivity that is typed in dBm is turned into one.",
            "dB",
            -300,
            300,
            applies=_has_no_steps,
        ),
    ] = 15.57
    blockage: Annotated[
        str,
        Choice(
            "Blockage",
            "Averaged weighs the clear and the blocked loss in dB, as the paper does. "
            "Random draws each hop's state, which relay and surface share.",
            {"averaged": "Averaged", "random": "Random"},
        ),
    ] = "averaged"
    fading: Annotated[
        str,
        Choice(
            "Fading",
            "Shared gives the relay and every element one fade on each hop: the cautious end, and right for a "
            "small panel. Independent, as in the paper, is the hopeful end.",
            {"independent": "Independent", "shared": "Shared"},
        ),
    ] = "independent"
    rate_factor: Annotated[
        float,
        Number(
            "Rate factor",
            "The share of Shannon's rate that the modem reaches; about 0.6 for LTE.",
            "",
            0.01,
            1,
            applies=_has_no_steps,
        ),
    ] = 1.0
    max_spectral_efficiency: Annotated[
        float | None,
        Number(
            "Max. bit/s/Hz",
            "The modem's maximum spectral efficiency; 4.4 for LTE.",
            "",
            0.01,
            100,
            unset="no limit",
            applies=_has_no_steps,
        ),
    ] = None

    @property
    def noise_dbm(self) -> Values:
        """A receiver's own noise over the whole band: k·T₀·B times the noise figure, or else the stated power."""
        if self.noise_figure_db is None:
            return self.noise_power_dbm
        return THERMAL_NOISE_DBM_HZ + to_db(self.bandwidth_hz) + self.noise_figure_db


def _constant(label: str, text: str, unit: str, low: float, high: float, *models: str) -> Number:
    text += f" Used by {listed(models)}."
    return Number(label, text, unit, low, high, advanced=True, applies=lambda hop: hop.model in models)


_SIGMOID = ("elevation", "al-hourani")
WORK_WITHOUT_A_CARRIER = ("elevation", "al-hourani", "isotropic")  # of the hops' models and the elements' patterns
_SIGMOID_HELP = "In the chance of line of sight, 1/(1 + a·exp(−b·(θ − a)))."


class Hop(Table):
    """The propagation model, fading and shadowing of the uplink or the downlink."""

    model: Annotated[
        str,
        Choice(
            "Model",
            "Gives the chance of line of sight, and the loss with and without it. Terrain traces the real path.",
            {
                "elevation": "Elevation exponent",
                "al-hourani": "Al-Hourani",
                "3gpp-rma": "3GPP rural",
                "3gpp-uma": "3GPP urban macro",
                "3gpp-umi": "3GPP urban micro",
                "terrain": "Terrain and buildings",
            },
        ),
    ] = "elevation"
    k_factor_db: Annotated[
        float,
        Number(
            "Rician K",
            "Direct over scattered power; -inf is Rayleigh. If K overhead is given, this is the value at the horizon.",
            "dB",
            -100,
            40,
            minus_infinity=True,
        ),
    ] = 10.0
    k_factor_zenith_db: Annotated[
        float | None,
        Number(
            "K overhead",
            "K at 90°; it then runs linearly in dB with elevation.",
            "dB",
            -100,
            40,
            unset="same",
        ),
    ] = None
    shadowing_db: Annotated[
        float,
        Number(
            "Shadowing",
            "The deviation of a slow normal loss that relay and surface share. "
            "Flights with line of sight show about 5 dB, "
            "which belongs to the place: so the outage is partly the chance of a bad spot.",
            "dB",
            0,
            20,
        ),
    ] = 0.0
    extra_loss_db: Annotated[
        float,
        Number(
            "Extra loss",
            "Added to the loss of any model. A calibration sets it from a flight's log.",
            "dB",
            -100,
            100,
            advanced=True,
            file_format=2,
        ),
    ] = 0.0
    calibration: Annotated[
        str,
        Text(
            "Calibration",
            "What a flight's log gave for this hop. Empty, the hop is not calibrated.",
            applies=lambda hop: bool(hop.calibration),
            file_format=2,
        ),
    ] = ""
    calibration_log: Annotated[
        str,
        Text(
            "Calibration log",
            "The file of that flight, relative to the scenario. It is not read again, but goes along in a package.",
            advanced=True,
            applies=lambda hop: bool(hop.calibration_log),
            file_format=2,
        ),
    ] = ""
    los_a: Annotated[float, _constant("LoS constant a", _SIGMOID_HELP, "", 0, 1000, *_SIGMOID)] = 9.61
    los_b: Annotated[float, _constant("LoS constant b", _SIGMOID_HELP, "", 0, 100, *_SIGMOID)] = 0.16
    los_angle_unit: Annotated[
        str,
        Choice(
            "Angle unit",
            "The unit of θ for a and b. Published constants are fitted in degrees.",
            {"deg": "Degrees", "rad": "Radians"},
            advanced=True,
            applies=lambda hop: hop.model in _SIGMOID,
        ),
    ] = "deg"
    exponent_los: Annotated[
        float, _constant("Exponent, clear", "Path-loss exponent with line of sight.", "", 0, 10, "elevation")
    ] = 2.0
    exponent_nlos: Annotated[
        float, _constant("Exponent, blocked", "Path-loss exponent without it.", "", 0, 10, "elevation")
    ] = 3.5
    excess_loss_db: Annotated[
        float,
        _constant(
            "Excess loss", "Added loss; for al-hourani, with line of sight.", "dB", -200, 200, *_SIGMOID, "terrain"
        ),
    ] = 1.0
    excess_loss_nlos_db: Annotated[
        float,
        _constant("Excess, blocked", "Added loss without line of sight.", "dB", -200, 200, "al-hourani"),
    ] = 20.0
    mean_power: Annotated[
        float, Number("Mean fading power", "Ω, a factor on the hop's gain.", "", 1e-6, 1e6, advanced=True)
    ] = 1.0

    @model_validator(mode="after")
    def _finite_horizon(self) -> Self:
        if self.k_factor_zenith_db is not None and self.k_factor_db == float("-inf"):
            raise InputError("needs a finite Rician K to rise from, such as -20", "k_factor_zenith_db")
        return self
