"""The manual's examples run, and those that cannot still name real commands and settings."""

import json
import os
import re
import subprocess
import sys
import tomllib

import pytest
import yaml

from tests.docs.addresses import other_hosts, write_guard
from tests.docs.commands import invocations, unknown_names
from tests.docs.pages import Page, manual
from tests.support import ROOT
from tests.support.needs import need
from tests.support.process import Process
from truststream.config import build_settings
from truststream.config_file import split, stored_keys

PAGES = manual()
LANGUAGES = {
    "sh",
    "python",
    "toml",
    "json",
    "yaml",
    "csv",
    "properties",
    "sql",
    "text",
    "promql",
    "mermaid",
}


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.path.name)


def run_examples(page, folder):
    """The runner's exit status and output."""
    text = "".join(block.text for block in page.blocks if block.runs)
    assert other_hosts(text) == [], "an example that runs stays on loopback"
    for program in {"bash", *re.findall(r"\b(?:kcat|redis-cli|curl|jq|promtool|amtool)\b", text)}:
        need(program)
    write_guard(folder)
    env = {"PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT))), "PYTHONUNBUFFERED": "1"}
    command = [sys.executable, "-m", "tests.docs.runner", page.path]
    runner = Process(command, folder / "work", env=env)
    runner.log_path = folder / "runner.log"
    with runner:
        return runner.wait(400), runner.log()


@each_page([page for page in PAGES if any(block.runs for block in page.blocks)])
@pytest.mark.slow
def test_the_examples_run(page, tmp_path):
    status, output = run_examples(page, tmp_path)
    print(output)
    assert status == 0


@pytest.mark.parametrize(
    ("language", "example", "symptom"),
    [
        ("sh", "truststream score absent.csv | cat\ntrue", "error: "),
        ("python", "from truststream import Scores", "ImportError"),
    ],
)
def test_a_broken_example_fails(language, example, symptom, tmp_path):
    (tmp_path / "page.md").write_text(f"```{language}\n{example}\n```\n```sh\necho $((6*7))th\n```")
    status, output = run_examples(Page(tmp_path / "page.md"), tmp_path)
    assert status != 0
    assert symptom in output
    assert "42th" not in output


@each_page(PAGES)
def test_every_fence_has_a_known_language_and_known_marks(page):
    for block in page.blocks:
        assert block.language in LANGUAGES, block.place
        assert block.marks.keys() <= {"background", "file", "not-run"}, block.place
        assert block.marks.get("not-run") != "", f"{block.place}: not-run needs a reason"


@each_page(PAGES)
def test_every_command_and_option_exists(page):
    shell = [block.text for block in page.blocks if block.language == "sh"]
    spans = [span for span in page.spans if span.startswith("truststream ")]
    unknown = {
        " ".join(arguments): names
        for text in shell + spans
        for arguments in invocations(text)
        if (names := unknown_names(arguments))
    }
    assert unknown == {}


@each_page(PAGES)
def test_every_block_is_well_formed(page):
    for block in page.blocks:
        print(block.place)
        if block.language == "sh":
            subprocess.run([need("bash"), "-n"], input=block.text, text=True, check=True)
        elif block.language == "python":
            compile(block.text, block.place, "exec")
        elif block.language == "toml":
            document = split(tomllib.loads(block.text), stored_keys(), block.place).settings
            build_settings(document, block.place, {})
        elif block.language == "yaml":
            yaml.safe_load(block.text)
        elif block.language == "json":
            rest = block.text.strip()
            while rest:
                rest = rest[json.JSONDecoder().raw_decode(rest)[1] :].lstrip()
