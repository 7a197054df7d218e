"""Runs what the docs show.

A block whose first line is a comment with a file name is saved under that name.
In a console block each `$` line is run, and the lines under it must be in its output.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from support import ROOT, SPECS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"(?:#|<!--|//) (\w+\.(?:yaml|xml|csv|sm))")


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page(page, cli):
    shutil.copytree(SPECS, "specs")
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\(([^)#]+)|src=\"([^\"]+)", text):
        assert (page.parent / "".join(link)).exists()
    for language, body in BLOCK.findall(text):
        if name := FILE_NAME.match(body):
            Path(name[1]).write_text(body, encoding="utf-8")
            if language in ("csv", "prism"):
                continue
            has_figures = not re.search(r"^  \w+: {}$", body, re.MULTILINE)
            solver = "simulate" if "delay" in body else "solve"
            run = cli(solver if has_figures else "fmea", name[1])
            assert (run.code, run.err) == (0, "")
        elif language == "yaml":
            assert re.search("dcrel (check|compare)", str(yaml.safe_load(body)))
        elif language == "python":
            exec(body, {})
        elif language == "console":
            for command, *shown in (part.splitlines() for part in body.split("$ dcrel ")[1:]):
                run = cli(*shlex.split(command, comments=True))
                assert run.code == ("# exit 1" in command), (command, run.err)
                assert set(shown) - {"..."} <= set(run.out.splitlines()), run.out
