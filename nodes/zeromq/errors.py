"""What can go wrong at an endpoint. A message names the cause and the remedy."""

__all__ = ["EndpointError", "TransportError", "WireError"]


class EndpointError(Exception):
    """An address, a key or a name is wrong, so the endpoint cannot take part."""


class TransportError(Exception):
    """The run cannot go on."""


class WireError(Exception):
    """Something does not fit the wire format."""
