"""Builds the model that the settings name."""

from pathlib import Path

from scoe.llm.model import Model
from scoe.llm.offline.model import OfflineModel
from scoe.llm.relay import RelayModel
from scoe.llm.settings import ModelSettings


def create_model(settings: ModelSettings, relay_folder: Path) -> Model:
    """Raises InputError if a setting is missing. Nothing reaches the network yet.

    `relay_folder` must belong to one run alone, and be the same when that run is resumed.
    """
    if settings.backend == "offline":
        return OfflineModel()
    if settings.backend == "relay":
        return RelayModel(settings, relay_folder)
    # Importing the SDK takes most of a second.
    from scoe.llm.endpoint.model import EndpointModel

    return EndpointModel(settings)
