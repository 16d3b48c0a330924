"""Whether a run file is somewhere that can be trusted with it."""

import sys
from contextlib import suppress
from pathlib import Path

_NETWORK_FILESYSTEMS = ("nfs", "cifs", "smb", "fuse.sshfs", "9p", "afs", "ceph", "fuse.glusterfs")
_MOUNTS = Path("/proc/mounts")


def placement_warning(path: Path) -> str | None:
    if not _is_on_a_share(path.resolve()):
        return None
    return (
        f"{path} is on a network share, where SQLite's locks are unreliable and a lost connection "
        "stops the record. Keep it on a local disk, and copy it there with `lifedaq backup`."
    )


def _is_on_a_share(path: Path) -> bool:
    if sys.platform == "win32":
        return path.drive.startswith("\\\\")  # Resolving turns a mapped drive into its UNC path.
    with suppress(OSError):
        rows = (line.split() for line in _MOUNTS.read_text(errors="replace").splitlines())
        mounts = {Path(row[1].replace("\\040", " ")): row[2] for row in rows}
        kind = next((mounts[folder] for folder in path.parents if folder in mounts), "")
        return kind.startswith(_NETWORK_FILESYSTEMS)
    return False
