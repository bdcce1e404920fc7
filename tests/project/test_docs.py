"""The manual's links lead somewhere, its commands parse, and it names the public API."""

import re
import shlex
from pathlib import Path

import motionwright
from motionwright.commands import NAMES
from motionwright.commands.cli import build_parser, main

ROOT = Path(motionwright.__file__).resolve().parent
PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"))}


def anchors(text):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", text)}


def test_every_link_leads_somewhere_and_every_file_is_linked():
    linked = set()
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            assert target.is_file(), (page.name, name)
            assert not anchor or anchor in anchors(PAGES[target]), (page.name, name, anchor)
            linked.add(target)
    assert {path for path in (ROOT / "docs").rglob("*") if path.suffix in (".md", ".png", ".jpg")} <= linked


def test_every_command_parses():
    lines = [line for text in PAGES.values() for line in re.findall(r"(?m)^(?:    )?motionwright ([a-z]+ .*)", text)]
    commands = [shlex.split(line, comments=True) for line in lines if not re.search(r"JOB|\[", line)]
    assert len(commands) > 20
    for words in commands:
        build_parser(words[0]).parse_args(words)


def test_every_flag_is_in_the_manual(capsys):
    for words in (*([name] for name in NAMES), ["batch", "check"]):
        main([*words, "--help"])
    flags = set(re.findall(r"(?m)^  (--[\w-]+)", capsys.readouterr().out))
    assert len(flags) > 50
    assert flags - set(re.findall(r"--[\w-]+", " ".join(PAGES.values()))) == set()


def test_the_page_on_scripting_names_the_whole_api():
    assert set(motionwright.__all__) <= set(re.findall(r"`(\w+)`", PAGES[ROOT / "docs" / "scripting.md"]))
