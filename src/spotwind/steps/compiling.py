"""One job fills numba's cache while the others wait, so that no two write to it at once."""

import fcntl
import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import spotwind
from spotwind.jit import cache_folder


@contextmanager
def compiling_alone(subpackage: str, *variant: object) -> Iterator[None]:
    """Take turns until the block has once run to its end for this `variant` of the kernels."""
    package = Path(spotwind.__file__).parent / subpackage
    folder = cache_folder(package)
    # Within that folder, numba compiles anew for a source with another path or date.
    sources = sorted((str(path), path.stat().st_mtime) for path in package.rglob("*.py"))
    key = hashlib.sha256(json.dumps([variant, sources]).encode()).hexdigest()
    warm = folder / f"warm-{key[:12]}"
    with ExitStack() as lock:
        if not warm.exists():
            # Some cluster file systems have no locks; compiling twice is better than not at all.
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                fcntl.flock(lock.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX)
        if warm.exists():
            lock.close()
        yield
        with suppress(OSError):
            warm.touch()
