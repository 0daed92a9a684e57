"""The documented home of `estimate_seconds` and `layers`."""

from trajscan.api.layers import Layers, estimate_seconds, layers

__all__ = ["Layers", "estimate_seconds", "layers"]
