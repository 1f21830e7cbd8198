"""Runs each page's examples in order, in an empty folder, as a reader would."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from napari_dip.cli import app

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if "```python" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, file_name, text in BLOCK.findall(page.read_text("utf-8")):
        if file_name:
            Path(file_name).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":  # `console` blocks need a window, a cluster or other people's data
            for line in text.replace("\\\n", "").splitlines():
                if line.startswith("napari-dip "):
                    outcome = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
                    assert outcome.exit_code == 0, (line, outcome.output)
