"""The report and the charts, the former in a real browser."""

import shutil
from pathlib import Path

import pytest
from support import named

import revdb

NAME = "<script>document.title='x'</script> $a_$ & <b>"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def filled(db):
    db.enumerate(named("imark"), extra=1, name=NAME)
    db.enumerate(NAME, gates=9, keep="best")
    db.synth(NAME)
    return db


@pytest.mark.skipif(not BROWSER, reason="no Chromium is installed")
@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_in_a_browser(filled, width):
    from playwright.sync_api import sync_playwright

    filled.report(NAME, "report.html")
    address, requests = Path("report.html").absolute().as_uri(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page(
            viewport={"width": width, "height": 800}
        )
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert (page.inner_text("h1"), page.title(), page.locator("script, b").count()) == (NAME, f"{NAME} · revdb", 0)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 6
        assert page.locator("#costs").bounding_box()["width"] > 300
        assert page.locator(".tiles dd").all_inner_texts() == ["17 proven", "17 qc", "19 qc, 7 gates"]
        assert page.locator("#populations tr").last.inner_text().split()[:5] == [
            "9",
            "6,437",
            "17\N{EN DASH}63",
            "complete",
            "filtered",
        ]
        assert "not stored whole" in page.inner_text("body")
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_charts(filled, cli):
    for suffix, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        cli("plot", NAME, "-o", f"chart.{suffix}")
        assert Path(f"chart.{suffix}").read_bytes().startswith(start)
    cli("plot", NAME, "-o", "chart.svg", "--chart", "costs")
    drawn = Path("chart.svg").read_text("utf-8")
    assert ("9 gates" in drawn, "depth" in drawn, "<script>" in drawn, "mathdefault" in drawn) == (
        True,
        False,
        False,
        False,
    )
    assert ".png, .svg or .pdf" in cli("plot", NAME, "-o", "chart.bmp", code=1).stderr


def test_little_or_nothing_to_show(db, cli):
    db.synth(range(8))
    db.enumerate("g1", count_only=True)
    for name in ("01234567", "g1"):
        cli("report", name, "-o", "report.html")
        assert f"<h1>{name}</h1>" in Path("report.html").read_text("utf-8")
    assert "nothing to chart" in cli("plot", "g1", "--chart", "front", "-o", "x.png", code=1).stderr
    with pytest.raises(revdb.RevdbError, match="no search is stored for hwb4"):
        db.report("hwb4", "report.html")


@pytest.mark.slow
def test_fronts_and_other_questions_are_shown_apart(db, cli):
    db.synth("71430265", gate_set="nct+swap", coupling="linear")
    db.enumerate("71430265", minimize="qc")
    cli("synth", "71430265", "--front", "gc,qc")
    db.report("71430265", "report.html")
    page = Path("report.html").read_text("utf-8")
    assert "Least qc, nct+swap gates, coupling linear" in page
    assert "run <code>revdb synth</code>" in page  # the least qc over mct gates is still not stored
    assert ("Trade-off between gc and qc" in page, 'id="front-1"' in page, 'id="other-populations"' in page) == (
        True,
    ) * 3
    cli("plot", "71430265", "--chart", "front", "-o", "front.svg")
    assert "proven" in Path("front.svg").read_text("utf-8")
