"""The commands that the guides show."""

import re
from pathlib import Path

from .machine import ctl
from .system import sh

GUIDES = Path("/checkout/docs")


def commands(guide):
    return re.findall(r"```sh\n(.*?)```", (GUIDES / f"{guide}.md").read_text(), re.S)


def follow(guide):
    """Run a guide's set-up commands, which install its example."""
    sh(commands(guide)[0], cwd="/checkout/etc")
    ctl("check")
