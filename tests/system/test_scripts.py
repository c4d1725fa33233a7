import os
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT, run


@pytest.mark.parametrize(
    ("answer", "installs"),
    [
        ("echo install ok installed", False),
        ("echo install ok installed; echo unknown ok not-installed", True),
        ("echo install ok installed; echo no packages found >&2; exit 1", True),
    ],
)
def test_packages_are_installed_when_any_is_missing(answer, installs):
    for name, body in {"dpkg-query": answer, "apt-get": 'echo "$@" >> asked', "id": "echo 0"}.items():
        Path(name).write_text(f"#!/bin/sh\n{body}\n")
        Path(name).chmod(0o755)
    Path("asked").touch()
    environment = {**os.environ, "PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
    run(ROOT / "scripts" / "install-packages", "system-tests", env=environment, stdin=subprocess.DEVNULL)
    assert ("mesa-vulkan-drivers" in Path("asked").read_text()) == installs
