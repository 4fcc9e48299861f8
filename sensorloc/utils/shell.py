"""Commands that a user is to copy, as their system's shell takes them."""

import os
import re
import shlex


def quoted(word: str, windows: bool = os.name == "nt") -> str:
    """cmd knows no single quotes. Double ones serve it and PowerShell alike."""
    if not windows:
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w./:\\=,-]+", word) else f'"{word}"'
