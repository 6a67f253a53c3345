"""The manual's pages, as a Markdown parser reads them."""

import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from markdown_it import MarkdownIt

from tests.support.shared import ROOT


@dataclass(frozen=True)
class Block:
    place: str
    """Its page and the heading above it, as a link would name them."""
    language: str
    text: str

    @property
    def commands(self):
        """The lines of a shell's block, without comments."""
        if self.language not in ("sh", "bat"):
            return []
        lines = (re.sub(r"(^|\s+)# .*", "", line) for line in self.text.splitlines())
        return [line for line in lines if line]


@dataclass
class Page:
    path: Path
    anchors: list[str] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    images: list[tuple[str, str]] = field(default_factory=list)
    """The file, and the text that stands for it."""
    code: list[str] = field(default_factory=list)
    bold: list[str] = field(default_factory=list)

    @property
    def name(self):
        return self.path.relative_to(ROOT).as_posix()


def _words(tokens):
    return "".join(" " if each.type == "softbreak" else each.content for each in tokens)


def _read(path):
    page = Page(path)
    tokens = MarkdownIt().enable("table").parse(path.read_text(encoding="utf-8"))
    for at, token in enumerate(tokens):
        if token.type == "heading_open":
            title = _words(tokens[at + 1].children).lower()
            page.anchors.append(re.sub(r"[^\w -]", "", title).replace(" ", "-"))
        elif token.type in ("fence", "code_block"):
            page.blocks.append(Block(f"{page.name}#{page.anchors[-1]}", token.info, token.content))
        elif token.type == "inline":
            _read_inline(page, token.children)
    return page


def _read_inline(page, tokens):
    for at, token in enumerate(tokens):
        match token.type:
            case "link_open":
                page.links.append(token.attrs["href"])
            case "image":
                page.images.append((token.attrs["src"], token.content))
            case "code_inline":
                page.code.append(token.content)
            case "strong_open":
                bold_from = at
            case "strong_close":
                page.bold.append(_words(tokens[bold_from:at]))


def evp_arguments(command):
    """What a command gives to evp; None if it does not call it."""
    found = re.search(r"(?:^|[(\\/])evp ([^)>]*)", command)
    return found and shlex.split(found[1])


PAGES = {path: _read(path) for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])}
BLOCKS = [block for page in PAGES.values() for block in page.blocks]
