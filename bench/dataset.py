"""Find other people's recordings and maps, which are never committed."""

import os
from pathlib import Path


def find(name: str) -> Path | None:
    """Return a file or folder in the one that OMNIDRIVE_DATA names, or None if it is unset or lacks it."""
    root = os.environ.get("OMNIDRIVE_DATA")
    return path.resolve() if root and (path := Path(root, name)).exists() else None
