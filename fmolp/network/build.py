"""The former home of `build`."""

from fmolp.formats.network.model import build

__all__ = ["build"]
