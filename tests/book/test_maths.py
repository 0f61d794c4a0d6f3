import re

import pytest

from tools.maths import engine, spread, typeset
from tools.strict_build import ROOT, build


def test_a_formula_has_mathml_and_its_text_stays_text():
    html = typeset(r"\frac{a}{b} < \text{<script>}", False)
    assert "<mfrac><mi>a</mi><mi>b</mi></mfrac>" in html
    assert "<script" not in html


@pytest.mark.parametrize(
    ("row", "gains"),
    [
        ("a", False),
        (r"\frac{a}{b}", True),
        (r"\begin{pmatrix} a \\ b \\ c \\ d \end{pmatrix}", True),
    ],
)
def test_only_a_tall_row_gains_room_below_it(row, gains):
    def height(tex):
        return float(
            re.search(r'"strut" style="height:([\d.]+)', typeset(tex, True))[1]
        )

    tex = rf"\begin{{aligned}} x &= {row} \\ y &= {row} \end{{aligned}}"
    gain = height(spread(tex)) - height(tex)
    assert 0.3 < gain < 0.7 if gains else gain == 0


@pytest.mark.parametrize("gap", ["[4pt]", "[0.5em]", "[-1ex]", "[2 mm]"])
def test_a_gap_that_the_author_asks_for_is_never_printed(gap):
    tex = rf"\begin{{aligned}} x &= \frac{{a}}{{b}} \\{gap} y &= 1 \end{{aligned}}"
    assert '<mo stretchy="false">[' not in typeset(spread(tex), True)


def test_the_style_sheet_is_of_the_engines_version():
    styles = (ROOT / "_static" / "katex" / "katex.min.css").read_text("utf-8")
    assert f'content:"{engine().eval("katex.version")}"' in styles


def test_a_formula_that_fails_stops_the_build(tmp_path, capfd):
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: index\n")
    (tmp_path / "_config.yml").write_text(
        f"sphinx:\n  local_extensions:\n    tools.maths: {ROOT}\n"
    )
    (tmp_path / "index.md").write_text("# Title\n\n$x^2$ and $\\nosuchcommand$\n")
    with pytest.raises(SystemExit):
        build(tmp_path)
    assert "Undefined control sequence: \\nosuchcommand" in capfd.readouterr().err
