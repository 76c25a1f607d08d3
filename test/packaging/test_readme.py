"""The README and the manual say true things."""

import re
from pathlib import Path

import pytest

import facetrack_ros
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.saving import save_scene

CHECKOUT = Path(__file__).resolve().parents[2]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def test_the_readmes_ten_lines_report_a_fall(tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)
    assert len(example.splitlines()) <= 10
    actor = Actor("", look=1, at=(1, 2)).walk((2.2, 2)).fall().wait(2)
    save_scene(Scene([actor], image_size=(320, 240)), tmp_path / "demo_out" / "demo_scene")
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert re.search(r"standing.*fall, person", capsys.readouterr().out, re.DOTALL)


def test_every_exported_name_resolves():
    assert [getattr(facetrack_ros, name).__name__ for name in facetrack_ros.__all__] == facetrack_ros.__all__


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
