"""Loading CoolProp: late, because it is slow, and without its greeting."""

import ctypes
import os
import sys
from functools import cache
from importlib import import_module
from typing import Any

QUICK_START = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
"""With this set CoolProp loads eight times faster. Only the command sets it."""
FAILURES = (ValueError, RuntimeError)
"""What CoolProp raises when it has no answer."""


@cache
def library() -> Any:
    """The module `CoolProp.CoolProp`."""
    if QUICK_START not in os.environ or "CoolProp" in sys.modules:
        return import_module("CoolProp.CoolProp")
    # CoolProp announces the quick start on standard output from C++, which would corrupt JSON.
    sys.stdout.flush()
    standard_output = os.dup(1)
    sink = os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        return import_module("CoolProp.CoolProp")
    finally:
        # Unless it goes to a terminal, the greeting still waits in the C library's buffer.
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(standard_output, 1)
        os.close(standard_output)
        os.close(sink)


def state(name: str) -> Any:
    """A new state of a fluid that CoolProp knows by this name."""
    return library().AbstractState("HEOS", name)


def text(name: str, key: str) -> str:
    """One of a fluid's text properties, such as its `CAS` number."""
    return str(library().get_fluid_param_string(name, key))


def version() -> str:
    """CoolProp's version."""
    return str(library().get_global_param_string("version"))
