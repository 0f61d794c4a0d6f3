"""Turn a page's MyST into Markdown that any notebook viewer can show."""

import inspect
import posixpath
import re
from collections import Counter
from pkgutil import resolve_name
from textwrap import indent
from urllib.parse import quote

from tools.myst import Block, blocks
from tools.numbering import Heading, Numbering, letters

CODE_OR_MATHS = re.compile(
    r"(?P<ticks>`+).+?(?P=ticks)|\\\$"
    r"|\$\$(?P<display>.+?)\$\$(?: *\((?P<label>[\w:-]+)\))?|\$[^$]+\$",
    re.DOTALL,
)
ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")
LINK = re.compile(r"\]\((?:([\w./-]+)\.(?:ipynb|md))?(?:#([^)\s]+))?\)")
HEADING = re.compile(r"^(#+) (.+)$", re.MULTILINE)
LABEL = re.compile(r"^\(([\w:-]+)\)=$", re.MULTILINE)
AUTODOC = re.compile(r"^\.\. auto\w+:: ([\w.]+)", re.MULTILINE)
UNESCAPED = ",':;?!/&+"
CALLOUTS = {"attention", "caution", "hint", "important", "note", "tip", "warning"}


def anchor(name: str) -> str:
    return f'<a id="{name}"></a>' if name else ""


def _fragment(heading: Heading) -> str:
    """Return the name by which JupyterLab knows a heading."""
    return heading.text.replace(" ", "-")


def _quoted(text: str) -> str:
    return "\n".join(f"> {line}".rstrip() for line in text.split("\n"))


def _manual(name: str) -> str:
    """Return the docstring for which the site would use autodoc."""
    thing = resolve_name(name)
    call = name
    if inspect.isfunction(thing):
        signature = inspect.signature(thing)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        call += str(inspect.Signature(bare))
    text = re.sub(r":\w+:`", "`", inspect.getdoc(thing) or "")
    return f"**`{call}`**\n\n```text\n{text}\n```"


class Page:
    """Converts the cells of one page, which must be given in order.

    What has no plain form is listed in `problems`.
    """

    def __init__(self, name: str, numbering: Numbering) -> None:
        self.name, self.numbering = name, numbering
        self.problems: list[str] = []
        self._headings = list(numbering.headings[name])
        self._seen: Counter[str] = Counter()

    def convert(self, markdown: str) -> str:
        parts = [indent(self._block(block), block.indent) for block in blocks(markdown)]
        return "\n\n".join(part.strip("\n") for part in parts if part.strip())

    def next_name(self, kind: str) -> str:
        """Return the name, such as "Figure 8.2", of the next thing of its kind."""
        self._seen[kind] += 1
        names = self.numbering.boxes.get((self.name, kind), [])
        if self._seen[kind] > len(names):
            self.problems.append(f"the site has no number for this {kind}")
            return kind.title()
        return names[self._seen[kind] - 1]

    def _block(self, block: Block) -> str:
        kind, title = block.name.removeprefix("prf:"), self._inline(block.title)
        if kind == "text":
            return HEADING.sub(self._heading, self._inline(block.body))
        if kind == "code":
            return f"```{block.title}\n{block.body}\n```"
        if kind == "eval-rst":
            return "\n\n".join(map(_manual, AUTODOC.findall(block.body)))
        if kind in ("tableofcontents", "chapter-map"):
            return self._contents()
        if kind == "front-explorer":
            return ""
        if kind == "exercise" or block.name.startswith("prf:") and kind != "proof":
            name = kind.title() if "nonumber" in block.options else self.next_name(kind)
            title = f"{name} ({title})" if title else name
            mark = anchor(block.options.get("label", ""))
            return _quoted(f"{mark}**{title}**\n\n{self.convert(block.body)}")
        body = self.convert(block.body)
        if kind == "proof":
            return f"*Proof.*\n\n{body}\n\n∎"
        if kind == "dropdown":
            summary = f"<summary><b>{title}</b> (click to open)</summary>"
            return f"<details>\n{summary}\n\n{body}\n\n</details>"
        if kind == "admonition":
            return _quoted(f"**{title}**\n\n{body}")
        if kind in CALLOUTS:
            return _quoted(f"**{kind.title()}** {title}\n\n{body}")
        if kind == "table" and title:
            return f"**{self.next_name(kind)}.** {title}\n\n{body}"
        if kind not in ("table", "container"):
            self.problems.append(f"the directive {block.name} has no plain form")
        return body

    def _inline(self, text: str) -> str:
        text = CODE_OR_MATHS.sub(self._maths, re.sub("<!--.*?-->\n?", "", text))
        text = LABEL.sub(lambda label: anchor(label[1]) + "\n", text)
        return ROLE.sub(self._role, LINK.sub(self._link, text))

    def _maths(self, found: re.Match[str]) -> str:
        """A formula takes one line, or a viewer would read a quotation's > into it."""
        if found["display"] is None:
            return re.sub(r"\s*\n\s*", " ", found[0])
        tex, mark = " ".join(found["display"].split()), ""
        if found["label"]:
            target = self.numbering.targets[found["label"]]
            margin = found.string[: found.start()].rpartition("\n")[2]
            tex += rf" \tag{{{target.name.strip('()')}}}"
            mark = f"{anchor(target.anchor)}\n\n{margin}"
        # The star stops JupyterLab's MyST extension from adding numbers of its own.
        return rf"{mark}$$\begin{{equation*}}{tex}\end{{equation*}}$$"

    def _address(self, page: str, place: str = "") -> str:
        """In another notebook JupyterLab finds only headings: link to the nearest."""
        path = posixpath.relpath(page, posixpath.dirname(self.name)) + ".ipynb"
        section = self.numbering.sections.get((page, place))
        if page == self.name and place and place != section:
            return f"#{place}"
        for heading in self.numbering.headings.get(page, [])[1:]:
            if heading.anchor == section:
                fragment = "#" + quote(_fragment(heading), UNESCAPED)
                return fragment if page == self.name else path + fragment
        return path

    def _link(self, link: re.Match[str]) -> str:
        path, slug = link[1], link[2] or ""
        page = self.name
        if path:
            page = posixpath.normpath(posixpath.join(posixpath.dirname(page), path))
        elif not slug:
            return link[0]
        elif (
            page,
            slug,
        ) not in self.numbering.slugs and slug in self.numbering.targets:
            page, slug, _ = self.numbering.targets[slug]
        return f"]({self._address(page, self.numbering.slugs.get((page, slug), slug))})"

    def _role(self, role: re.Match[str]) -> str:
        if role[1].removeprefix("py:") in (
            "func",
            "class",
            "meth",
            "attr",
            "exc",
            "data",
        ):
            return f"`{role[2].lstrip('~')}`"
        worded = re.fullmatch(r"(.+?)\s*<([^<]+)>", role[2], re.DOTALL)
        words, label = worded.groups() if worded else ("", role[2])
        target = self.numbering.targets.get(label)
        if target is None or role[1] not in ("eq", "ref", "numref", "prf:ref"):
            self.problems.append(f"{role[0]} has no plain form")
            return words or label
        return f"[{words or target.name}]({self._address(target.page, target.anchor)})"

    def _heading(self, line: re.Match[str]) -> str:
        for heading in self._headings:
            if letters(heading.title) == letters(line[2]):
                self._headings.remove(heading)
                if line[1] == "#":  # after an anchor, the MyST extension shows it twice
                    return f"# {heading.text}"
                return f"{anchor(_fragment(heading))}\n\n{line[1]} {heading.text}"
        return line[0]

    def _contents(self) -> str:
        """List the chapters in this page's folder."""
        lines = []
        for page, headings in sorted(self.numbering.headings.items()):
            folder, stem = posixpath.split(page)
            if folder == posixpath.dirname(self.name) and stem[0].isdigit():
                number = int(stem.partition("-")[0])
                lines.append(
                    f"- [{number}. {headings[0].title}]({self._address(page)})"
                )
        return "\n".join(lines)
