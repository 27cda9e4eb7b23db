"""The software and the hardware that made a result."""

import os
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

_PACKAGES = ("fokkerlab", "numpy", "scipy", "jax", "finufft", "scikit-fem")
_LINUX_PROCESSORS = Path("/proc/cpuinfo")

version = cache(metadata.version)


def versions() -> dict[str, str]:
    """The version of each package that bears on the numbers."""
    return {name: version(name) for name in _PACKAGES}


def environment() -> str:
    """The machine and the versions, in one line."""
    machine = f"{_processor()}, {os.cpu_count()} cores, {platform.system()}"
    packages = ", ".join(f"{name} {number}" for name, number in versions().items())
    return f"{machine}; Python {platform.python_version()}, {packages}"


def _processor() -> str:
    """The processor's name. On Linux, `platform` knows only its architecture."""
    if _LINUX_PROCESSORS.exists():
        for line in reversed(_LINUX_PROCESSORS.read_text().splitlines()):
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
