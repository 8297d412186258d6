"""How much more memory this process may take."""

import os
import re
from contextlib import suppress
from math import inf
from pathlib import Path

from kmc_engine.errors import ModelError

SMALL = 1 << 24
"""So few bytes are not worth asking about."""

_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_memory() -> float:
    """In bytes: the least that the machine, a container and `ulimit` leave, where that is known."""
    machine, own = _sizes("/proc/meminfo"), _sizes("/proc/self/status")
    bounds = [machine.get("MemAvailable", inf) + machine.get("SwapFree", 0)]
    if not machine:
        with suppress(AttributeError, ValueError, OSError):
            bounds.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            bounds.append(int(Path(path).read_text()) - own.get("VmRSS", 0))
    if os.name == "posix":
        import resource

        for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                bounds.append(limit - own.get(used, 0))
    return max(min(bounds), 0)


def require_memory(needed: float, subject: str, advice: str) -> None:
    if needed > SMALL and needed > (free := free_memory()):
        raise ModelError(
            f"{subject} would not fit in memory: it needs about {needed / 1e9:,.2f} GB, and "
            f"{free / 1e9:,.2f} GB are free; {advice}"
        )


def _sizes(path: str) -> dict[str, int]:
    try:
        found = re.findall(r"^(\w+):\s+(\d+) kB$", Path(path).read_text(), re.MULTILINE)
    except (OSError, ValueError):
        return {}
    return {name: 1024 * int(size) for name, size in found}
