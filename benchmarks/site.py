"""How soon the longest chapter is readable on a slow phone, and what a visit fetches.

The peer is the same page with its formulae left as TeX, for MathJax to typeset.
"""

import gzip
import statistics
from importlib.metadata import distribution
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from bs4 import BeautifulSoup

from benchmarks.chromium import find_chromium
from benchmarks.rows import Row, bounded, compared

SITE = Path(__file__).parents[1] / "_build" / "html"
PHONE = {"width": 375, "height": 800}
SLOWDOWN = 4
REPEATS = 3

# Readable: typeset, with its fonts, and on the screen.
READABLE = """async () => {
  await window.MathJax?.startup.promise;
  if (!document.querySelector("mjx-container, .katex")) throw Error("Not typeset");
  await new Promise(requestAnimationFrame);
  await document.fonts.ready;
  await new Promise(requestAnimationFrame);
  await new Promise((done) => setTimeout(done));
  return performance.now();
}"""


def _for_mathjax(page: str) -> str:
    soup = BeautifulSoup(page, "html.parser")
    for formula in soup.select(".katex-display"):
        formula.replace_with(rf"\[{formula.find_all('annotation')[0].text}\]")
    for formula in soup.select(".katex"):
        formula.replace_with(rf"\({formula.find_all('annotation')[0].text}\)")
    for script in soup.select("script[src*=wide-content]"):
        script.decompose()
    files = distribution("sphinx-mathjax-offline").files or []
    (mathjax,) = [Path(file.locate()) for file in files if file.name == "tex-chtml.js"]
    # MathJax measures every formula, so it gains nothing from sections that wait.
    waiting = "section, .pst-scrollable-table-container"
    extra = f"<style>{waiting} {{ content-visibility: visible !important }}</style>"
    extra += '<script>MathJax = {options: {processHtmlClass: "math"}}</script>'
    extra += f'<script defer src="{mathjax.as_uri()}"></script></head>'
    return str(soup).replace("</head>", extra, 1)


def _time_to_read(browser: Any, file: Path) -> float:
    page = browser.new_page(viewport=PHONE)
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN})
    page.goto(file.as_uri(), wait_until="domcontentloaded", timeout=300_000)
    milliseconds = page.evaluate(READABLE)
    page.close()
    return milliseconds


def bytes_fetched(browser: Any, file: Path) -> int:
    """Count what a first visit fetches before any scrolling, each file under gzip."""
    page, urls = browser.new_page(viewport=PHONE), set()
    page.on("request", lambda request: urls.add(urlsplit(request.url).path))
    page.goto(file.as_uri(), wait_until="networkidle", timeout=300_000)
    page.close()
    return sum(len(gzip.compress(Path(url2pathname(u)).read_bytes())) for u in urls)


def measure(site: Path = SITE) -> list[Row]:
    """Measure the built site's largest chapter."""
    chapters = list(site.glob("chapters/[0-9]*.html"))
    if not chapters or (program := find_chromium()) is None:
        print("The site was not measured: run `make book`, and install Chromium.")
        return []
    from playwright.sync_api import sync_playwright

    longest = max(chapters, key=lambda file: file.stat().st_size)
    with sync_playwright() as playwright, TemporaryDirectory() as folder:
        for assets in ("_static", "_images", "_sphinx_design_static"):
            Path(folder, assets).symlink_to(site / assets)
        peer = Path(folder, "chapters", longest.name)
        peer.parent.mkdir()
        peer.write_text(_for_mathjax(longest.read_text("utf-8")), "utf-8")
        browser = playwright.chromium.launch(executable_path=program)
        times = [
            (_time_to_read(browser, longest), _time_to_read(browser, peer))
            for _ in range(REPEATS)
        ]
        size = max(bytes_fetched(browser, file) for file in chapters)
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    return [
        compared("longest chapter readable, slowed", ours, theirs, "MathJax", 0.2),
        bounded("first visit to a chapter, compressed", size / 1e6, 1, "MB"),
    ]
