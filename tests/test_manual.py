"""The manual's examples run as written, and print what it says that they print."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from PIL import Image

from docs import figures
from trajscan_app.cli import main

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
README, TUTORIAL = CHECKOUT / "README.md", CHECKOUT / "docs/tutorial.md"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def code_in(page, language):
    code = "\n".join(body for kind, body in BLOCK.findall(text_of(page)) if kind == language)
    assert code, f"{page.name} has no {language} block"
    return code


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    """A folder in which examples can write, and find the samples as they do in the checkout."""
    (tmp_path / "sample_data").symlink_to(CHECKOUT / "sample_data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [README, TUTORIAL], ids=lambda page: page.name)
@pytest.mark.slow
def test_python_sessions_print_what_they_show(page):
    session = doctest.DocTestParser().get_doctest(code_in(page, "pycon"), {}, page.name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(session)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_the_example_on_the_python_page_finds_a_region():
    names = {}
    exec(code_in(CHECKOUT / "docs/python.md", "python"), names)
    assert names["result"].best.phi > 0


@pytest.mark.parametrize("page", [README, TUTORIAL], ids=lambda page: page.name)
@pytest.mark.slow
def test_scan_commands_find_the_late_storms(page, capsys):
    lines = code_in(page, "sh").replace("\\\n", "").splitlines()
    scans = [shlex.split(line, comments=True) for line in lines if line.startswith("trajscan scan")]
    assert scans
    for _, *words in scans:
        assert main(words) == 0
        assert "48 of 158" in capsys.readouterr().out


def test_the_tutorial_quotes_only_numbers_that_its_code_prints():
    """In its prose, those numbers are bold."""
    examples = doctest.DocTestParser().get_examples(code_in(TUTORIAL, "pycon"))
    printed = re.findall(r"\d+(?:\.\d+)?%?", " ".join(example.want for example in examples))
    quoted = re.findall(r"\*\*(\d.*?)\*\*", text_of(TUTORIAL))
    assert quoted
    assert set(quoted) <= set(printed)


@pytest.mark.slow
def test_the_figures_can_be_drawn_again(tmp_path):
    figures.draw_all(tmp_path)
    drawn = {path.name: Image.open(path).size for path in tmp_path.glob("*.png")}
    assert len(drawn) == 4
    assert drawn == {name: Image.open(figures.IMAGES / name).size for name in drawn}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_map_of_the_folders_names_them_all():
    packages = [*CHECKOUT.glob("engine/*/*/__init__.py"), *CHECKOUT.glob("app/*/*/__init__.py")]
    mapped = re.findall(r"^\| `(\w+)/` \|", text_of(CHECKOUT / "docs/development.md"), re.MULTILINE)
    assert sorted(mapped) == sorted(path.parent.name for path in packages)
