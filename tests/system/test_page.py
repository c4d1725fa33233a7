"""The site, in Chromium, served from a sub-folder."""

import base64
import functools
import gzip
import http.server
import io
import json
import re
import threading
import tomllib
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, volery, wait_for
from PIL import Image
from playwright.sync_api import expect

SITE = ROOT / "target" / "web"
SLIDER, ALARM = (0, 114, 178), (255, 105, 105)
CROWD = "world = { boundary = 'torus', size = [9, 9] }\nspecies.a.count = 9_000_000"
SHARE, WORLD = (226, 15), np.s_[130:400, 310:790]


@pytest.fixture(scope="module")
def site():
    assert (SITE / "index.html").exists(), "there is no site; `scripts/web --build` builds it"
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=SITE.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/web/"
        server.shutdown()


class Tab:
    def __init__(self, context, site, complaints):
        self.page, self.site = context.new_page(), site
        self.page.set_default_timeout(60_000)
        self.page.on("console", lambda said: said.type == "error" and complaints.append(said.text))
        self.page.on("pageerror", complaints.append)
        self.page.on("request", lambda it: it.url.startswith((site, "blob:")) or complaints.append(it.url))

    def go(self, ending):
        self.page.goto(self.site + ending)
        return self

    def until(self, state, step=None):
        self.page.wait_for_selector(f"#lab[data-state={state}]" + ("" if step is None else f"[data-step='{step}']"))

    def frames(self, count=3):
        for _ in range(count):
            self.page.evaluate("new Promise(requestAnimationFrame)")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.frames()

    def shot(self):
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")).astype(int)

    def where(self, colour):
        return np.argwhere(abs(self.shot() - colour).max(2) <= 4)

    def download(self, key):
        with self.page.expect_download() as download:
            self.page.keyboard.press(key)
        return Path(download.value.path()).read_bytes()

    def table(self, key):
        return pd.read_csv(io.BytesIO(self.download(key)))

    def scenario(self):
        return tomllib.loads(self.download("s").decode())

    def said(self, pattern):
        expect(self.page.locator("#spoken")).to_have_text(re.compile(pattern), timeout=60_000)

    def message(self):
        text = self.page.inner_text("dialog[open]")
        self.page.click("dialog button:last-child")
        return text

    def visit(self, ending):
        """Without loading the page again."""
        self.page.evaluate("hash => { location.hash = hash; lab.dataset.state = 'loading' }", ending)


@pytest.fixture
def new_tab(browser, site):
    """Each is another visitor's. None may log an error, or fetch from elsewhere."""
    contexts, complaints = [], []

    def new_tab(**options):
        contexts.append(browser.new_context(**{"viewport": {"width": 800, "height": 560}} | options))
        return Tab(contexts[-1], site, complaints)

    yield new_tab
    for context in contexts:
        context.close()
    assert not complaints


def link_to(bookmark):
    text = bookmark if isinstance(bookmark, str) else json.dumps({"format": 1, "sides": [bookmark]})
    return "#s=" + base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def test_the_download_is_small(site):
    assert sum(len(gzip.compress(it.read_bytes(), 6)) for it in SITE.rglob("*") if it.is_file()) <= 5e6


def test_the_gallery_leads_to_a_flock_that_moves_and_back(new_tab):
    tab = new_tab().go("")
    tab.page.wait_for_selector(".cards")
    names = [it.get_attribute("href").removeprefix("#model=") for it in tab.page.locator(".cards a").all()]
    assert sorted(names) == sorted(it.stem for it in (ROOT / "scenarios").glob("*.toml"))
    assert all((SITE / "pictures" / f"{name}.jpg").exists() for name in names)

    tab.page.click("a[href='#model=murmuration-3d']")
    tab.until("running")
    tab.said("To suit this device it has 3,00. agents.*Double")
    before = tab.shot()[WORLD]
    wait_for(lambda: (abs(tab.shot()[WORLD] - before).max(2) > 30).mean() > 0.005)
    tab.press("PageDown")
    tab.page.wait_for_url("**#model=couzin")
    tab.page.go_back()
    tab.page.go_back()
    tab.page.wait_for_selector(".cards")
    tab.page.go_forward()
    tab.until("running")
    assert tab.scenario()["title"] == "A murmuration at dusk"


def test_a_slider_changes_the_flock_and_a_link_repeats_it(new_tab):
    tab = new_tab(permissions=["clipboard-read", "clipboard-write"]).go("#model=vicsek&pause=100")
    tab.until("paused", 100)
    y, x = tab.where(SLIDER)[0].tolist()
    tab.page.mouse.click(x + 40, y + 3, delay=300)
    tab.frames()
    count = tab.scenario()["species"]["particle"]["count"]
    assert 500 < count < 1000 and len(tab.table("w")) == count

    tab.press("n")
    tab.until("paused", 0)
    tab.press("Space")
    tab.until("paused", 100)
    agents, graphs = tab.download("w"), tab.table("d")
    tab.page.mouse.click(*SHARE, delay=100)
    link = tab.page.input_value("dialog[open] input")
    assert tab.page.evaluate("navigator.clipboard.readText()") == link and "copied" in tab.message()

    other = new_tab().go(link.removeprefix(tab.site) + "&pause=100")
    other.until("paused", 100)
    assert other.download("w") == agents and other.scenario()["seed"] > 0

    # The graphs end on what the agents are, and begin as the desktop program's do.
    velocities = pd.read_csv(io.BytesIO(agents))[["vx", "vy"]].to_numpy()
    assert graphs.step.iloc[-1] == 100
    assert graphs.polarisation.iloc[-1] == pytest.approx(np.linalg.norm(velocities.mean(0)) / 0.03, abs=1e-5)
    Path("shared.toml").write_bytes(other.download("s"))
    volery("run shared.toml --steps 0 --out desktop")
    assert graphs.polarisation[0] == pytest.approx(pd.read_csv("desktop/stats.csv").polarisation[0], abs=1e-6)
    picture = np.asarray(Image.open(io.BytesIO(other.download("x"))).convert("RGB"))
    assert (picture[WORLD] == other.shot()[WORLD]).all() and picture[WORLD].std() > 10


def test_code_is_edited_a_mistake_is_shown_and_both_outlive_a_reload(new_tab):
    tab = new_tab(permissions=["clipboard-read", "clipboard-write"]).go("#model=vicsek&pause=0")
    tab.until("paused", 0)
    tab.page.evaluate(
        "text => navigator.clipboard.writeText(text)", "[species.probe]\ncount = 2\nsetup = 'me.mark = 0'"
    )
    tab.press("e", "Control+End", "Control+v", "Enter")
    tab.page.keyboard.type("step = 'me.mark = sqr(49)'")
    tab.said("`sqr`[\\s\\S]*`sqrt`")
    assert len(tab.where(ALARM)) > 100

    tab.page.reload()
    tab.said("`sqr`")
    tab.press("e", "Control+End", *["ArrowLeft"] * 5, "t")
    wait_for(lambda: len(tab.where(ALARM)) == 0)
    tab.press("Control+s", "Escape", "Period")
    tab.until("paused", 1)
    assert list(tab.table("w").query("species == 'probe'").mark) == [7, 7]

    # They are there in a later visit too.
    tab.page.goto("about:blank")
    tab.go("#model=vicsek").said("from last time")
    assert tab.scenario()["species"]["probe"]["step"] == "me.mark = sqrt(49)"


def test_going_back_keeps_newer_edits(new_tab):
    tab = new_tab().go("#model=vicsek&pause=0")
    tab.until("paused", 0)
    tab.visit("#model=vicsek&pause=1")
    tab.until("paused", 1)
    tab.press("n")
    seed = tab.scenario()["seed"]
    tab.page.go_back()
    wait_for(lambda: "seed" not in tab.scenario())
    tab.visit("#model=vicsek&pause=2")
    tab.until("paused", 2)
    assert tab.scenario()["seed"] == seed


def test_a_link_is_a_strangers_input(new_tab):
    tab, markup = new_tab(), "<img src=x onerror=document.title='run'>"
    good = link_to((ROOT / "tests/formats/link-1.json").read_text())
    tab.go(good + "&pause=2").until("paused", 2)
    assert list(tab.table("w").x) == [3, 7]
    for link, expected in [
        (good[:-20], "damaged"),
        ("#s=%%%", "damaged"),
        (link_to("[1, 2]"), "damaged"),
        (link_to('{"format": 1, "sides": []}'), "damaged"),
        (link_to('{"format": 2}'), "newer Volery"),
        (link_to(" " * 20_000_000), "too large"),
        ("#s=" + "A" * 50_000, "too large"),
        (link_to({"name": "x", "text": CROWD}), "limit"),
        (link_to({"name": markup, "text": f'"{markup}" = 1'}), markup),
        ("#model=vicsec", "`vicsek`"),
    ]:
        tab.visit(link)
        assert expected in tab.message() and tab.page.title() != "run"
        assert tab.page.is_visible(".cards")


def test_files_are_opened_and_dropped(new_tab):
    tab = new_tab().go("")
    Path("fish.csv").write_text("frame;id;x;y\r\n0;Zoë;0,5;0\r\n1;Zoë;1,5;0\r\n2;Zoë;2,5;0\r\n", encoding="utf-16")
    with tab.page.expect_file_chooser() as chooser:
        tab.page.click("#open")
    chooser.value.set_files("fish.csv")
    tab.until("paused", 2)
    assert list(tab.table("w").x) == [2.5]

    drop = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.querySelector("canvas").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    text = (ROOT / "scenarios/roost.toml").read_text()
    tab.page.evaluate(drop, ["mine.toml", text])
    tab.until("running")
    assert tab.download("s").decode() == text
    tab.page.evaluate(drop, ["high.csv", "frame,id,x,y,z\n0,a,0,0,1\n1,a,1,0,oops\n2,a,2,0,3"])
    assert "oops" in tab.message()
    tab.page.go_back()
    tab.until("running")
    tab.page.evaluate(drop, ["wrong.toml", text.replace("count", "cuont")])
    assert "wrong.toml" in tab.message()
    tab.page.go_back()
    tab.until("paused", 2)


def test_a_lost_device_recovers(new_tab):
    tab = new_tab()
    tab.page.add_init_script("""const request = GPUAdapter.prototype.requestDevice;
        GPUAdapter.prototype.requestDevice = async function (wish) {
            return window.device = await request.call(this, wish);
        }""")
    tab.go("#model=roost&pause=20").until("paused", 20)
    before = tab.download("w")
    tab.page.evaluate("device.destroy()")
    tab.said("GPU was reset")
    tab.until("paused", 20)
    assert tab.download("w") == before


def test_a_finger_follows_a_bird_on_a_phone(new_tab):
    tab = new_tab(viewport={"width": 390, "height": 760}, has_touch=True, is_mobile=True).go("#model=vicsek&pause=0")
    tab.until("paused", 0)
    assert tab.where(SLIDER)[0][0] > 400
    tab.page.touchscreen.tap(195, 240)
    wait_for(lambda: len(tab.where((255, 242, 122))) > 50)


def test_with_no_webgpu_a_page_says_so(new_tab):
    tab = new_tab()
    tab.page.add_init_script("delete Navigator.prototype.gpu")
    tab.go("#model=roost")
    assert "Safari" in tab.page.inner_text("#no-gpu:visible")
    wait_for(lambda: tab.page.evaluate("document.querySelector('video').videoWidth"))


def test_the_benchmark_checks_and_times(new_tab):
    tab = new_tab(permissions=["clipboard-read", "clipboard-write"]).go("benchmark.html")
    tab.page.select_option("select", "1000")
    tab.page.click("#run")
    tab.page.click("#copy", timeout=300_000)
    report = wait_for(lambda: tab.page.evaluate("navigator.clipboard.readText()"))
    assert "ok: agrees with the reference engine" in report and re.search(r"\n +1,000 +[1-9][\d,]+ ", report), report


def assert_close(name, got, want, tolerance, period=0):
    gap = got - want
    assert abs(gap - period * round(gap / period) if period else gap) <= tolerance, f"{name} is {got}, not {want}"


def test_the_one_step_cases(new_tab):
    tab, cases = new_tab(viewport={"width": 160, "height": 420}).go(""), sorted(ROOT.glob("tests/cases/*/"))
    assert len(cases) >= 99
    tab.page.wait_for_selector(".cards")
    for case in cases:
        want, text = json.loads((case / "expected.json").read_text()), (case / "scenario.toml").read_text()
        tolerance, world = want["tolerance"], tomllib.loads(text)["world"]
        steps = 0 if "measures" in want else want.get("steps", 1)
        if "measures" in want:
            text = (text if "[output]" in text else text + "\n[output]").replace(
                "[output]", "[output]\nmeasure = ['all']"
            )
        side = {"name": case.name, "text": text, "table": (case / "start.csv").read_text()}
        tab.visit(f"{link_to(side)}&pause={steps}")
        tab.page.wait_for_function(
            f"() => document.title == 'Volery: {case.name}' || document.querySelector('dialog').open"
        )
        assert not tab.page.is_visible("dialog"), tab.message()
        tab.until("paused", steps)
        if "measures" in want:
            row = tab.table("d").iloc[0]
            for column, value in want["measures"].items():
                assert_close(f"{case.name}: {column}", row[column], value, tolerance["measure"])
            continue
        rows = tab.table("w").set_index("id")
        alive = [agent for agent in want["agents"] if agent["id"] not in want["caught"]]
        assert sorted(rows.index) == sorted(agent["id"] for agent in alive), case.name
        periods = dict(zip("xyz", world["size"], strict=False)) if world.get("boundary", "torus") == "torus" else {}
        limits = {it: tolerance.get("position") for it in "xyz"} | {f"v{it}": tolerance.get("velocity") for it in "xyz"}
        limits |= {"heading": tolerance.get("heading")} | tolerance.get("columns", {})
        for agent in alive:
            for column, value in (agent | agent.get("columns", {})).items():
                if column in limits and value is not None:
                    name, period = f"{case.name}: {column} of {agent['id']}", (periods | {"heading": 360}).get(column)
                    assert_close(name, rows.at[agent["id"], column], value, limits[column], period)
