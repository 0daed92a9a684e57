import ast
import json
import re
from pathlib import Path

import pytest

import trajscan
from trajscan_app.analysis import keywords
from trajscan_app.cli import main
from trajscan_app.cli.arguments import parse


def engine_texts():
    """Every string of the engine but its docstrings."""
    for file in Path(trajscan.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in set(nodes) - docstrings:
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value


def test_no_message_of_the_engine_names_a_flag():
    assert [text for text in engine_texts() if re.search(r"(?<![\w-])--([a-z]|$)", text)] == []


def test_each_keyword_that_the_engine_names_has_a_flag():
    named = {name for text in engine_texts() for name in re.findall(r"`(\w+)=", text)}
    assert {"time", "swap_axes", "scheduler"} <= named <= vars(parse(["scan"])).keys()


@pytest.mark.parametrize(
    ("message", "terminal", "page"),
    [
        ("Check `end_time=`.", "Check --end-time.", "Check “End time”."),
        ("Give `swap_axes=True`.", "Give --swap-axes.", "Give “Swap the axes”."),
        ("`id='it's+b'`, `x=`", "--id it's+b, --x", "“Trajectory id” it's+b, “Longitude or x”"),
        ("`decimal=','`.", "--decimal ','.", "“Decimal mark” ','."),
        ("`scheduler=` needs Dask", "--scheduler needs Dask", "--scheduler needs Dask"),
        ("Column '`a` --x=1'", "Column '`a` --x=1'", "Column '`a` --x=1'"),
    ],
)
def test_keywords_become_flags_or_titles(message, terminal, page):
    assert (keywords.for_terminal(message), keywords.for_page(message)) == (terminal, page)


def test_the_command_line_says_flags_wherever_it_shows_a_warning(tmp_path, capsys):
    file, report = tmp_path / "in.csv", tmp_path / "report.html"
    file.write_text("id,x,y,ill\n1,500,500,1\n1,600,500,1\n2,900,700,0\n2,950,800,0\n")
    advice = "Give --crs to place them on Earth, or --crs planar to confirm."
    region = '{"shape": "disk", "x": 500, "y": 500, "radius": 5}'
    for words in (["info"], ["score", "--recorded=ill", "--region", region, f"--out={report}"]):
        assert main([*words, str(file), "--json"]) == 0
        out, err = capsys.readouterr()
        assert advice in err
        assert advice in json.loads(out)["warnings"][0]
    assert advice in report.read_text(encoding="utf-8")
    assert main(["info", str(file), "--split-gap", "soon"]) == 2
    assert "error: --split-gap must be a duration" in capsys.readouterr().err
