"""What the manual names exists, and what the product offers is in the manual."""

import html
import re
from collections import defaultdict

import pytest
import typer

from app.cli.main import cli
from app.measures.catalogue import MEASURES
from app.settings import Settings
from tests.docs.manual import BLOCKS, PAGES, evp_arguments
from tests.support.clients import client_of, ok
from tests.support.shared import ROOT

each_page = pytest.mark.parametrize("page", PAGES.values(), ids=lambda page: page.name)
OPTION = r"(?<![\w-])--[a-z][\w-]*"


def _commands(group, *path):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, *path, name)
        else:
            yield " ".join((*path, name)), command


COMMANDS = dict(_commands(typer.main.get_command(cli)))


def options_of(name):
    """Of a switch such as --worker and --no-worker, the one that is not the default."""
    return {
        option
        for each in COMMANDS[name].params
        for option in each.secondary_opts or each.opts
        if option.startswith("--")
    }


def commands_on(page):
    return [*page.code, *(command for block in page.blocks for command in block.commands)]


def text_in(*patterns):
    paths = (path for pattern in patterns for path in ROOT.glob(pattern))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


@each_page
def test_links_lead_to_a_page_and_a_heading(page):
    assert len(set(page.anchors)) == len(page.anchors)
    for link in page.links:
        if "://" not in link:
            file, _, anchor = link.partition("#")
            target = (page.path.parent / file).resolve() if file else page.path
            assert target.exists(), link
            assert not anchor or anchor in PAGES[target].anchors, link


def test_the_readme_leads_to_every_page():
    linked = {ROOT / link.partition("#")[0] for link in PAGES[ROOT / "README.md"].links}
    assert set(PAGES) - linked == {ROOT / "README.md"}


@each_page
def test_files_that_it_names_exist(page):
    folders = r"(app|benchmarks|docs|migrations|static|templates|tests|\.ci)/[\w./-]*"
    words = (word for command in commands_on(page) for word in re.split(r'[ "]', command))
    assert [w for w in words if re.fullmatch(folders, w) and not (ROOT / w).exists()] == []


def test_pages_that_the_product_names_exist():
    product = text_in("app/**/*.py", "templates/**/*.html", "static/js/**/*.js", "*.yml")
    named = set(re.findall(r"docs/[\w-]+\.md", product))
    assert named
    assert [name for name in named if ROOT / name not in PAGES] == []


@each_page
def test_make_targets_exist(page):
    targets = re.search(r"^\.PHONY:(.*)", text_in("Makefile"), re.MULTILINE)[1].split()
    named = re.findall(r"(?:^|^\.ci/\S+ )make ([\w-]+)", "\n".join(commands_on(page)), re.MULTILINE)
    assert set(named) - set(targets) == set()


@each_page
def test_evp_commands_and_their_options_exist(page):
    for command in commands_on(page):
        if arguments := evp_arguments(command):
            typed = f"{' '.join(arguments)} "
            # "evp chain" names a group of commands.
            meant = [n for n in COMMANDS if typed.startswith(f"{n} ") or n.startswith(typed)]
            assert meant, command
            assert set(re.findall(OPTION, typed)) <= options_of(meant[0]), command


@each_page
def test_options_that_stand_alone_exist(page):
    known = {"--help"}.union(*map(options_of, COMMANDS))
    of_mpv = ("--fs-screen=", "--vo=")
    alone = (code for code in page.code if code.startswith("--") and not code.startswith(of_mpv))
    assert {option for code in alone for option in re.findall(OPTION, code)} - known == set()


def test_the_synopses_have_every_command_with_just_its_options():
    text = "".join(block.text for block in BLOCKS if block.language == "synopsis")
    entries = re.sub(r"\n +", " ", text).splitlines()
    shared = dict(each.split(": ", 1) for each in entries if re.match(r"[A-Z ]+: ", each))
    documented = defaultdict(set)
    for entry in entries:
        if named := re.match(r"evp ([a-z]+)((?: (?:\| )?[a-z][a-z-]*)*)", entry):
            whole = entry + "".join(options for name, options in shared.items() if name in entry)
            for subcommand in named[2].split("|"):
                documented[f"{named[1]} {subcommand.strip()}".strip()].update(
                    re.findall(OPTION, whole)
                )
    assert documented == {name: options_of(name) for name in COMMANDS}


def test_the_manual_has_every_setting_and_no_other():
    settings = {f"EVP_{name.upper()}" for name in Settings.model_fields}
    settings |= {each.envvar for command in COMMANDS.values() for each in command.params} - {None}
    assert set(re.findall(r"EVP_[A-Z_]+", text_in("docs/commands.md", "docs/measures.md"))) == (
        settings
    )
    elsewhere = set(re.findall(r"EVP_[A-Z_]+", text_in("*.md", "docs/*.md"))) - settings
    assert elsewhere <= set(re.findall(r"EVP_[A-Z_]+", text_in("tests/support/*.py")))


def test_the_table_of_measures_is_the_catalogue():
    row = r"^\| `(\w+)` \|[^|]+\| (yes )?\| (yes )?\|"
    rows = re.findall(row, text_in("docs/measures.md"), re.MULTILINE)
    assert {name: (bool(reference), bool(default)) for name, reference, default in rows} == {
        name: (each.needs_reference, each.by_default) for name, each in MEASURES.items()
    }


def test_routes_exist(server):
    http = client_of(server)
    paths = ok(http.get("/openapi.json")).json()["paths"]
    routes = {(method.upper(), path) for path, methods in paths.items() for method in methods}
    routes.add(("GET", ok(http.get("/healthz")).url.path))
    code = "\n".join(each for page in PAGES.values() for each in page.code)
    named = re.findall(r"^(GET|PUT|POST|PATCH|DELETE) ([^?\s]+)", code, re.MULTILINE)
    assert named
    for method, path in named:
        starts = ("", "/api/v1", "/api/v1/experiments/{id}")
        assert any((method, start + path) in routes for start in starts), (method, path)


@pytest.fixture(scope="module")
def on_screen():
    labels = ("app/web/pages/clip_questions.py", "app/web/customising/labels.py")
    return html.unescape(text_in("templates/**/*.html", "app/protocol/languages/en.toml", *labels))


@each_page
def test_words_in_bold_are_on_the_screen(page, on_screen):
    """Apart from a paragraph's opening words, which end in a full stop or a colon."""
    names = (words for words in page.bold if not words.endswith((".", ":")))
    assert [name for name in names if name not in on_screen] == []
