"""Says what a run was measured on: the machine, the versions and the server's settings."""

import os
import platform
import re
from pathlib import Path

from race.server import Connection, row

# Those that the figures depend on, or that one of the benchmark's servers changes.
SETTINGS = (
    "shared_buffers work_mem maintenance_work_mem max_wal_size random_page_cost"
    " max_parallel_workers_per_gather jit autovacuum fsync"
).split()
VECTORS = {"avx512bw": "AVX-512", "avx2": "AVX2", "sve": "SVE", "asimd": "NEON"}


def hardware() -> str:
    path = Path("/proc/cpuinfo")
    facts = path.read_text() if path.exists() else ""
    words = set(facts.split())
    model = re.search(r"^model name\s*: (.*)", facts, re.MULTILINE)
    traits = [model[1].strip() if model else platform.machine()]
    traits += [name for flag, name in VECTORS.items() if flag in words][:1]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"a {'virtual ' if 'hypervisor' in words else ''}machine with {os.cpu_count()} processors"
        f" ({', '.join(traits)}) and {memory:.0f} GB of memory"
    )


def server_version(connection: Connection) -> str:
    return f"PostgreSQL {row(connection, 'SHOW server_version')[0].split()[0]}"


def extension_version(connection: Connection) -> str:
    query = "SELECT extversion FROM pg_extension WHERE extname = 'omega_am'"
    return f"omega_am {row(connection, query)[0]}"


def settings(connection: Connection) -> str:
    return ", ".join(f"`{name} = {row(connection, f'SHOW {name}')[0]}`" for name in SETTINGS)
