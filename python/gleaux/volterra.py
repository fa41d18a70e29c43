"""The public home of `volterra_kernel`."""

from gleaux.curves.volterra import volterra_kernel

__all__ = ["volterra_kernel"]
