"""Builds the manual into the package, for a wheel and for an editable installation alike."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ManualHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        pages = Path(self.root, "pandora_web", "manual")
        shutil.rmtree(pages, ignore_errors=True)
        with tempfile.TemporaryDirectory() as scratch:
            sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--doctree-dir", scratch]
            subprocess.run([*sphinx, Path(self.root, "docs"), pages], check=True)
        build_data["artifacts"].append("/pandora_web/manual")
