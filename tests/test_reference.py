"""The Reference page has every public name, command and flag."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

from harmonix.cli import main

WIKI = Path(__file__).parents[1] / "wiki"
PARTS = ("methods", "problems", "catalogues", "water", "report", "errors")
every_module = pytest.mark.parametrize("name", ["harmonix", *(f"harmonix.{p}" for p in PARTS)])


def section(heading):
    """Return the text under a heading, up to the next one of its level or above."""
    level = len(heading.split()[0])
    pattern = rf"^{re.escape(heading)}\n(.*?)(?=^#{{1,{level}}} |\Z)"
    found = re.search(pattern, (WIKI / "Reference.md").read_text("utf-8"), re.S | re.M)
    assert found, f"The Reference has no {heading}"
    return found[1]


def exports_of(name):
    module = importlib.import_module(name)
    return {each: getattr(module, each) for each in module.__all__}


def parts_of(thing):
    """Return a function's parameters, or a class's with its options and members."""
    if inspect.isfunction(thing):
        return set(inspect.signature(thing).parameters)
    if hasattr(thing, "model_fields"):
        return set(thing.model_fields)
    if not inspect.isclass(thing) or issubclass(thing, Exception):
        return set()
    members = {each for each in vars(thing) if not each.startswith("_")}
    built_by_users = "Parameters" in thing.__doc__
    return members | set(inspect.signature(thing).parameters if built_by_users else ())


@every_module
def test_every_public_name_is_listed_with_its_parts(name):
    exports = exports_of(name)
    wanted = set(exports).union(*map(parts_of, exports.values()))
    text = section(f"## {name}")
    if name == "harmonix":
        wanted -= set(PARTS)
    assert wanted - set(re.findall(r"\w+", " ".join(re.findall("`(.*?)`", text)))) == set()


@every_module
def test_every_public_class_and_function_has_an_example(name):
    for each, thing in exports_of(name).items():
        if callable(thing):
            assert re.search(r"Examples\s+-{8}\s+>>>", thing.__doc__), each


def test_every_command_is_listed_with_exactly_its_flags(capsys):
    main([])
    commands = re.findall(r"^    (\w+) ", capsys.readouterr().out, re.M)
    assert commands == re.findall(r"^### harmonix (\w+)", section("## Commands"), re.M)
    for command in commands:
        with pytest.raises(SystemExit):
            main([command, "--help"])
        offered = re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.M)
        assert set(offered) == set(re.findall(r"`(--[\w-]+)", section(f"### harmonix {command}")))


@pytest.mark.parametrize(
    "index", [WIKI / "Home.md", WIKI.parent / "README.md"], ids=["Home", "README"]
)
def test_each_index_links_to_every_page(index):
    linked = re.findall(r"\]\((?:wiki/)?([\w-]+\.md)\)", index.read_text("utf-8"))
    assert {*linked, "Home.md"} == {page.name for page in WIKI.glob("*.md")}
