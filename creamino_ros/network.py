"""The one switch that lets DDS and LSL go beyond loopback."""

from collections.abc import Mapping

NETWORK_VARIABLE = "CREAMINO_NETWORK"


def network_wanted(environment: Mapping[str, str]) -> bool:
    return environment.get(NETWORK_VARIABLE, "").lower() in ("1", "true")
