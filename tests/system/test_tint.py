"""Tint, the WGSL compiler in Chromium, refuses some things that wgpu's own lets through."""

from pathlib import Path

import pytest
from conftest import ROOT, volery
from playwright.sync_api import Error

COMPLAINTS = """async code => {
    const adapter = await navigator.gpu?.requestAdapter();
    if (!adapter) throw new Error("this Chromium offers no WebGPU");
    const device = await adapter.requestDevice();
    device.pushErrorScope("validation");
    const { messages } = await device.createShaderModule({ code }).getCompilationInfo();
    const refusal = await device.popErrorScope();
    device.destroy();
    const lines = code.split("\\n");
    const complaints = messages.map(said => `${said.type}: ${said.message}\\n${lines[said.lineNum - 1] ?? ""}`);
    return complaints.length == 0 && refusal ? [refusal.message] : complaints;
}"""
BARRIER = """@compute @workgroup_size(64)
fn wait(@builtin(local_invocation_index) lane: u32) { if %s < 3u { workgroupBarrier(); } }"""


@pytest.fixture
def tint(browser):
    """Gives a module's errors and warnings."""
    # Only a secure context has WebGPU, and a file is one.
    Path("empty.html").write_text("<!doctype html>")
    with browser.new_page() as page:
        page.goto(Path("empty.html").resolve().as_uri())
        yield lambda module: page.evaluate(COMPLAINTS, module)


# Small and large worlds run different passes, and a built-in can be made either.
@pytest.mark.parametrize("size", ["", "--agents 40", "--agents 5k"])
def test_tint_has_no_complaint_about_any_built_in(tint, size):
    names = [line.split()[0] for line in volery("scenarios").stdout.splitlines()]
    assert len(names) == len(list(ROOT.glob("scenarios/*.toml")))
    modules = {name: volery(f"shader {name} {size}").stdout for name in names}
    assert all("@compute" in module for module in modules.values())
    complaints = [f"{name}: {complaint}" for name, module in modules.items() for complaint in tint(module)]
    assert not complaints, "\n".join(complaints)


def test_tint_refuses_a_barrier_that_only_some_threads_reach(tint):
    assert tint(BARRIER % "2u") == []
    assert "uniform control flow" in tint(BARRIER % "lane")[0]


def test_a_page_without_webgpu_is_an_error(browser):
    with browser.new_page() as blank, pytest.raises(Error, match="no WebGPU"):
        blank.evaluate(COMPLAINTS, "")
