"""Every `sh` and `python` block in the docs runs, page by page. `bash` blocks install or train, and are not run."""

import dataclasses
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import sensorloc
from sensorloc.cli.parser import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    *sorted(ROOT.glob("[em]*/README.md")),
    *sorted((ROOT / "docs").glob("*.md")),
]


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh|python")], ids=name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "models" / "app", "models/app")
    for language, code in blocks(page, "sh|python"):
        if language == "python":
            exec(code, {})
        for line in code.splitlines() if language == "sh" else []:
            status, _, error = cli(*shlex.split(line, comments=True)[1:])
            assert status == 0, f"{line}: {error}"


def test_the_long_commands_parse():
    text = "\n".join(code for page in PAGES for _, code in blocks(page, "bash")).replace("\\\n", "")
    commands = re.findall(r"sensorloc (.*)", text.replace("python train.py", "sensorloc train"))
    assert len(commands) > 5
    for command in commands:
        config = getattr(build_parser().parse_args(shlex.split(command, comments=True)), "config", None)
        assert config is None or (ROOT / config).is_file() or (ROOT / "configs" / f"{config}.yaml").is_file()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere_and_tables_are_filled(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-").replace("'", "") for heading in headings]
    assert "-->\n<!-- /benchmark" not in text


def public_objects():
    from sensorloc import nn

    return {name: getattr(module, name) for module in (sensorloc, nn) for name in module.__all__}


def test_the_glossary_has_every_output_field():
    glossary = (ROOT / "docs" / "glossary.md").read_text(encoding="utf-8")
    results = [value for name in sensorloc.__all__ if dataclasses.is_dataclass(value := getattr(sensorloc, name))]
    names = {field.name for result in results for field in dataclasses.fields(result) if field.name[0] != "_"}
    assert len(names) > 60 and not {name for name in names if f"`{name}`" not in glossary}


@pytest.mark.slow
def test_help_explains_every_public_argument():
    missing = []
    for name, value in public_objects().items():
        inherits = name in ("InputError", "PerSensorBaseline", "AssignmentLoss", "HungarianLoss", "AssignmentAccuracy")
        arguments = [] if inherits else inspect.signature(value).parameters
        missing += [f"{name}.{x}" for x in arguments if x[0] != "_" and not re.search(rf"\b{x}: ", value.__doc__)]
        members = vars(value).items() if inspect.isclass(value) else ()
        methods = [key for key, member in members if key[0] != "_" and inspect.isfunction(member)]
        missing += [f"{name}.{key}()" for key in methods if not inspect.getdoc(getattr(value, key))]
    assert not missing
