"""Runs viper source as plain Python, for runtimes without the viper emitter.

The PC tool swaps each `@micropython.viper` for `@plain(...)` with the parameters' types. The
pointers read unsigned and store truncated, as viper's do.
"""

import builtins

import uctypes

if False:
    from collections.abc import Callable
    from typing import Any


def _pointer(element: int) -> "Callable[[Any], Any]":
    layout = (uctypes.ARRAY, element | 1 << 20)

    def cast(target: "Any") -> "Any":
        return uctypes.struct(target if isinstance(target, int) else uctypes.addressof(target), layout)

    return cast


_CASTS = {"ptr8": _pointer(uctypes.UINT8), "ptr16": _pointer(uctypes.UINT16), "ptr32": _pointer(uctypes.UINT32)}


def plain(*types: str) -> "Callable[[Any], Any]":
    casts = [_CASTS.get(name, int) for name in types]
    return lambda kernel: lambda *values: kernel(*[cast(value) for cast, value in zip(casts, values)])


for _name, _function in dict(_CASTS, plain=plain, uint=uctypes.addressof).items():
    setattr(builtins, _name, _function)
