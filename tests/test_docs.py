"""The docs' examples run, and their reference matches the code.

Blocks fenced as `sh`, `python` and `yaml` are run or checked. Those fenced as `bash` install
something, need a cluster or take minutes. A comment after `| tail` or `| cut` must be printed.
"""

import re
import sys

import pytest
import yaml

from mccore.base.result import Result
from mccore.base.settings import METHOD_OPTIONS, OPTIONS, Settings
from mccore.experiment.config import KEYS, check_config
from mccore.methods.registry import METHODS
from tests.support import ROOT, command, execute, slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


_TAKE_SECONDS = (
    "artifacts",
    "certificates",
    "commands",
    "particles",
    "samples",
    "workflow",
)


def blocks(page):
    return re.findall(r"^```(sh|python|yaml)\n(.*?)^```", page.read_text(), re.M | re.S)


def setting_row(name):
    option, default = OPTIONS[name], getattr(Settings(), name)
    default = (
        "" if default is None else f"{default:,}" if option.kind is int else str(default).lower()
    )
    values = "see [the methods](choosing.md)" if name == "method" else option.expected
    readers = [", ".join(m for m in METHODS if name in METHODS[m].options)] * (
        name in METHOD_OPTIONS
    )
    return "| " + " | ".join([f"`{name}`", default, option.help, values, *readers]) + " |"


@pytest.mark.parametrize(
    "page",
    [slow(page) if page.stem in _TAKE_SECONDS else page for page in PAGES if blocks(page)],
    ids=lambda p: p.name,
)
def test_examples_run(page, tmp_path):
    command("init", tmp_path)
    for language, code in blocks(page):
        if language == "yaml":
            assert check_config(yaml.safe_load(code)).experiments
        else:
            shell = ["bash", "-eo", "pipefail"] if language == "sh" else [sys.executable]
            printed = execute(*shell, "-c", code, cwd=tmp_path).stdout.replace("\t", " ")
            assert set(re.findall(r"\| (?:tail|cut) .*  # (.*)", code)) <= set(printed.splitlines())


def test_the_reference_is_complete():
    configuration = (ROOT / "docs/configuration.md").read_text()
    assert [name for name in OPTIONS if setting_row(name) not in configuration] == []
    for page, names in (
        ("configuration", KEYS),
        ("choosing", METHODS),
        ("python-api", Result._fields),
    ):
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [name for name in names if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        headings = re.findall("(?m)^#+ (.*)", target.read_text()) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
