"""Propagation models, one to a file, by the name that a hop's `model` gives."""

from engine.channel.propagation import al_hourani, elevation, rma, terrain, uma, umi
from engine.channel.propagation.interface import PropagationModel

MODELS: dict[str, PropagationModel] = {
    "elevation": elevation,
    "al-hourani": al_hourani,
    "3gpp-rma": rma,
    "3gpp-uma": uma,
    "3gpp-umi": umi,
    "terrain": terrain,
}
