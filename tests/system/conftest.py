import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
VOLERY = str(Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "release" / "volery")
# SwiftShader, inside Chromium, is the adapter. The rest keeps the browser off the network.
WEBGPU = "--enable-unsafe-webgpu --enable-features=Vulkan --use-vulkan=swiftshader --use-angle=swiftshader"
OFFLINE = "--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would every program that a test starts.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "there is no chromium on the PATH; `scripts/install-packages system-tests` installs it"
    with sync_playwright() as playwright:
        # Chromium's sandbox will not start for root.
        yield playwright.chromium.launch(
            executable_path=chromium, args=f"{WEBGPU} {OFFLINE}".split(), chromium_sandbox=os.geteuid() != 0
        )


def run(*command, code=0, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == code, done.stdout + done.stderr
    return done


def volery(line, *more, **options):
    return run(VOLERY, *line.split(), *more, **options)


def wait_for(condition, seconds=60):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def assert_same(first, second, *names):
    for name in names:
        assert Path(first, name).read_bytes() == Path(second, name).read_bytes(), name


@pytest.fixture
def two_adapters(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Two copies of lavapipe, and nothing else."""
    original = next(Path("/usr/share/vulkan/icd.d").glob("lvp_icd*.json"))
    copies = [str(shutil.copy(original, tmp_path / f"icd-{number}.json")) for number in range(2)]
    monkeypatch.setenv("VK_ICD_FILENAMES", os.pathsep.join(copies))
    monkeypatch.setenv("WGPU_BACKEND", "vulkan")
