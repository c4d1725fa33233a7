"""Species' names in letters that the built-in font lacks."""

from pathlib import Path

import numpy as np
import pytest
from conftest import volery
from PIL import Image

WARNING = "no font on this machine has"


def caption(name, output="--picture", file="picture.png"):
    """The strip along the top of the picture, and what was said."""
    Path("named.toml").write_text(
        f"steps = 0\nworld = {{ boundary = 'torus', size = [9, 9] }}\n[species.'{name}']\ncount = 0", encoding="utf-8"
    )
    said = volery(f"run named.toml --engine cpu {output} --size 600x400 --force --out out").stderr
    return np.array(Image.open(Path("out", file)).convert("L"))[:24], said


@pytest.mark.parametrize("output", [("--picture", "picture.png"), ("--video gif", "video.gif")])
def test_two_chinese_names_look_different(output):
    (starling, said), (sparrow, _) = caption("椋鸟", *output), caption("麻雀", *output)
    assert (abs(starling.astype(int) - sparrow) > 60).sum() > 40 and WARNING not in said


def test_a_letter_that_no_font_has_is_warned_of_once(monkeypatch):
    Path("fonts.conf").write_text(f"<fontconfig><dir>{Path.cwd()}</dir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(Path("fonts.conf").resolve()))
    assert caption("grey 椋鸟", "--picture --video gif")[1].count(f"{WARNING} `椋鸟`") == 1
    assert WARNING not in caption("möwe скворец")[1]
    assert WARNING not in caption("椋鸟", "--picture --colour heading")[1]
