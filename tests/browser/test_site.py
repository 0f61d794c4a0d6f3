"""Every page of the built book, in a browser that cannot reach the network.

The site is read from _build/html, or from the folder that BOOK_HTML names.
"""

import os
import re
from pathlib import Path

import pytest
from browser.driver import assert_agrees

from benchmarks.site import bytes_fetched

ROOT = Path(__file__).parents[2]
SITE = Path(os.environ.get("BOOK_HTML", ROOT / "_build" / "html"))
PAGES = sorted(
    file.relative_to(SITE).as_posix()
    for file in SITE.rglob("*.html")
    if not file.relative_to(SITE).parts[0].startswith("_")
    and 'http-equiv="refresh"' not in file.read_text("utf-8").lower()
)
# The pages of source code share one template, so one stands for them all.
SOURCES = ["_modules/index.html", "_modules/epilib/reproduction/next_generation.html"]

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"

LAY_OUT = """async () => {
  for (const part of document.querySelectorAll("section, div:has(> table)")) {
    part.style.contentVisibility = "visible";
  }
  window.dispatchEvent(new Event("hashchange"));  // which starts the explorers
  document.body.getBoundingClientRect();
  await document.fonts.ready;
}"""
# Each formula needs HTML for the eye, and MathML for a screen reader.
UNRENDERED = """() => [...document.querySelectorAll(".math")]
  .filter((node) => !node.querySelector(".katex-html") || !node.querySelector("math"))
  .map((node) => node.textContent)"""
MISTAKES = """() => [...document.querySelectorAll(".katex-error")]
  .map((node) => node.textContent)"""
# The insides of formulae are KaTeX's, and would take most of the audit's time.
AUDIT = """async () => {
  document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
  document.querySelectorAll(".katex-html, math").forEach((n) => (n.textContent = "x"));
  const found = [];
  for (const theme of ["light", "dark"]) {
    Object.assign(document.documentElement.dataset, { theme, mode: theme });
    await Promise.allSettled(document.getAnimations().map((a) => a.finished));
    const runOnly = ["color-contrast", "link-in-text-block"];
    const only = theme === "dark" && { runOnly };
    const { violations } = await axe.run({ resultTypes: ["violations"], ...only });
    for (const { id, impact, nodes } of violations) {
      if (impact !== "serious" && impact !== "critical") continue;
      const [{ html, failureSummary }] = nodes;
      found.push(`${theme} ${id} (${nodes.length}): ${html} ${failureSummary}`);
    }
  }
  return found;
}"""
PROSE = """() => {
  const article = (document.querySelector("article") ?? document.body).cloneNode(true);
  const others = article.querySelectorAll("pre, code, script, style, .katex");
  others.forEach((node) => node.remove());
  return article.textContent;
}"""


def test_the_site_is_built(chromium, unavailable):
    if not PAGES:
        unavailable(
            "No site to test: run `make book`, or set BOOK_HTML to a built one."
        )
    assert (SITE / "_static").is_dir()


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    tab = visit((SITE / name).resolve().as_uri(), width=375)
    page = tab.page
    page.evaluate(LAY_OUT)
    assert page.evaluate(UNRENDERED) == []
    assert page.evaluate(MISTAKES) == []
    assert (
        re.findall(r"\$[^$]*\$|\\[(\[].{0,40}|\\[a-zA-Z]{2,}", page.evaluate(PROSE))
        == []
    )
    assert tab.overflow() == 0

    # An explorer that came out as a dead widget or as bare text would be missed below.
    outputs = page.locator(".cell_output .text_plain").all_text_contents()
    assert not [text for text in outputs if text.strip().startswith("Explorer:")]
    assert page.locator("script[type$='widget-view+json']").count() == 0
    for shown in tab.explorers:
        check_explorer(shown)
    assert page.url.endswith(name)


@pytest.mark.parametrize("name", PAGES and PAGES + SOURCES)
def test_axe_finds_nothing_serious_in_either_theme(visit, unavailable, name):
    if not AXE.exists():
        unavailable("No axe-core: run `npm install`.")
    page = visit((SITE / name).resolve().as_uri()).page
    page.evaluate(LAY_OUT)
    page.add_script_tag(path=AXE)
    found = page.evaluate(AUDIT)
    assert not found, "\n".join(found)


@pytest.fixture
def address(unavailable):
    if not PAGES:
        unavailable("No site to test: run `make book`.")
    return lambda name: (SITE / name).resolve().as_uri()


def test_a_chapter_is_readable_with_scripts_off(visit, address):
    page = visit(address("chapters/01-odes.html"), java_script_enabled=False).page
    assert page.locator("article .katex-html").first.is_visible()
    answer = page.locator(".check-yourself details").first
    assert not answer.locator("p").first.is_visible()
    answer.locator("summary").press("Enter")
    assert answer.locator("p").first.is_visible()


def test_an_explorer_starts_when_it_is_scrolled_to_and_its_link_opens_it(
    visit, address
):
    tab = visit(address("chapters/11-cholera.html"), width=375)
    assert tab.page.locator(".epx-live").count() == 0
    tab.page.locator(".epx").evaluate_all("([first]) => first.scrollIntoView()")
    tab.page.wait_for_selector(".epx-live")
    shown = tab.explorers[0]
    shown.control(shown.sliders[0]).press("End")
    link = shown.root.evaluate("(root) => `?${root.explorer.link}#${root.id}`")
    opened = visit(tab.page.url + link, width=375).explorers[0]
    assert opened.values == shown.values
    assert abs(opened.root.bounding_box()["y"]) < 450


def test_a_wide_table_fades_until_it_is_scrolled_to_its_end(visit, address):
    page = visit(address("chapters/reference.html"), width=300).page
    box = page.locator("#speed .pst-scrollable-table-container")
    box.evaluate("(box) => box.scrollIntoView()")
    page.wait_for_selector("#speed .goes-on")
    assert "gradient" in box.evaluate("(box) => getComputedStyle(box).maskImage")
    box.evaluate("(box) => (box.scrollLeft = box.scrollWidth)")
    page.wait_for_selector("#speed .goes-on", state="detached")


def test_punctuation_stays_with_its_formula(visit, address):
    page = visit(address("chapters/01-odes.html"), java_script_enabled=False).page
    seen = page.locator(".math .base > .punctuation").all_text_contents()
    assert {"(", ",", "."} <= set(seen)
    assert seen == page.locator(".math > .visually-hidden").all_text_contents()


def test_a_first_visit_to_the_longest_chapter_fetches_under_1_mb(chromium, address):
    longest = max(SITE.glob("chapters/*.html"), key=lambda file: file.stat().st_size)
    assert 100_000 < bytes_fetched(chromium, longest.resolve()) < 1_000_000


@pytest.mark.parametrize(
    ("query", "chapter"),
    [
        ("basic reproduction number", "06"),
        ("R0", "06"),
        ("next generation matrix", "06"),
        ("Jacobian", "02"),
        ("nilai eigen", "02"),
        ("Routh-Hurwitz", "03"),
        ("additive compound", "04"),
        ("Lyapunov function", "07"),
        ("LaSalle", "07"),
        ("Hopf bifurcation", "08"),
        ("backward bifurcation", "08"),
    ],
)
def test_search_puts_first_the_chapter_that_teaches(visit, address, query, chapter):
    page = visit(f"{address('search.html')}?q={query}").page
    first = page.locator("ul.search > li > a").first.get_attribute("href")
    assert first.startswith(f"chapters/{chapter}-")


def test_the_map_marks_the_chosen_route(visit, address):
    page = visit(address("chapters/index.html")).page
    first = page.locator(".chapter-map a[href^='01-']")
    colour = "(link) => getComputedStyle(link).backgroundColor"
    for_a_student = first.evaluate(colour)
    page.get_by_label("a thesis writer").check()
    assert first.evaluate(colour) != for_a_student
    chapters = list(SITE.glob("chapters/[0-9]*.html"))
    assert page.locator(".chapter-map li").count() == len(chapters)


def check_explorer(shown):
    def check_curves():
        assert "NaN" not in shown.picture
        if shown.spec["kind"] == "model":
            assert_agrees(shown, shown.rebuild_model())

    check_curves()
    pictures = {name: {shown.picture} for name in shown.sliders}
    for name in shown.slider_ends():
        check_curves()
        pictures[name].add(shown.picture)
    assert not pictures or any(len(seen) > 1 for seen in pictures.values())
    if shown.sliders:  # the theme turns the page on an arrow key, unless it is stopped
        before = shown.values
        shown.control(shown.sliders[0]).press("Home")
        shown.control(shown.sliders[0]).press("ArrowRight")
        shown.reset()
        assert shown.values == before
