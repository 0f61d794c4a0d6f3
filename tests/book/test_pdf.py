from docutils import nodes

from tools.pdf import faults
from tools.print_layout import give_pages


def test_the_log_check_reports_what_a_reader_would_see():
    flaws = [
        "LaTeX Warning: Reference `eq-x' on page 3 undefined on input line 9.",
        "LaTeX Warning: There were undefined references.",
        "Missing character: There is no x in font",
        r"Overfull \hbox (90.5pt too wide) detected at line 12",
    ]
    harmless = [r"Overfull \hbox (1.2pt too wide) in paragraph", r"Underfull \hbox"]
    assert faults("\n".join(harmless + flaws)) == flaws


def test_links_to_solutions_and_in_tables_give_their_pages():
    def linked(words, address):
        return nodes.paragraph("", "", nodes.reference("", words, refuri=address))

    tree = nodes.section(
        "",
        linked("Solution", "%solutions/one#first"),
        linked("a word in a sentence", "%two#second"),
        nodes.entry("", linked("a chapter", "%three")),
        nodes.entry("", linked("a website", "https://example.org")),
    )
    give_pages(tree)
    assert [node.astext() for node in tree.findall(nodes.raw)] == [
        r" (p.~\pageref{\detokenize{solutions/one:first}})",
        r" (p.~\pageref{\detokenize{three::doc}})",
    ]
