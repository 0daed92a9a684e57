"""Consoles and shells other than a POSIX one in UTF-8."""

import io
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from tests.makers import table_of, walks
from trajscan_app.analysis import repeating
from trajscan_app.cli import main


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp932"])
def test_symbols_are_spelled_out_where_the_console_lacks_them(monkeypatch, tmp_path, encoding):
    table = table_of(walks(0, 20, side=10), hit=[0, 1] * 10)
    table.rename(columns={"x": "lon", "y": "lat"}).to_csv(tmp_path / "in.csv", index=False)
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    region = '{"shape": "rectangle", "xmin": 0, "ymin": 0, "xmax": 1e5, "ymax": 2e5}'
    assert main(["score", str(tmp_path / "in.csv"), "--recorded=hit", "--region", region]) == 0
    with pytest.raises(SystemExit):
        main(["scan", "--help"])
    print("ก", flush=True)
    printed = console.buffer.getvalue().decode(encoding)
    assert re.findall(r"\\[xu]\w+", printed) == ["\\u0e01"]
    assert re.search(r"^  (Φ {18}|Phi {16})\d", printed, re.MULTILINE)
    assert re.search("100 km [x×] 200 km", printed)


def words_on_windows(line):
    """What a program receives: cmd.exe reads the line first, and then the C runtime."""
    passed, quoted, characters = "", False, iter(line)
    for character in characters:
        quoted ^= character == '"'
        assert character != "%"
        assert quoted or character not in "&|<>()"
        passed += next(characters) if character == "^" and not quoted else character
    words, quoted = [""], False
    while passed:
        slashes = re.match(r'(\\+)"', passed)
        if slashes:
            pairs, odd = divmod(len(slashes[1]), 2)
            text, used = "\\" * pairs + '"' * odd, len(slashes[1]) + odd
        elif quoted and passed.startswith('""'):
            text, used = '"', 2
        elif passed[0] == '"':
            text, used, quoted = "", 1, not quoted
        elif passed[0] == " " and not quoted:
            text, used, words = "", 1, [*words, ""]
        else:
            text, used = passed[0], 1
        words[-1], passed = words[-1] + text, passed[used:]
    return words


def test_on_windows_the_command_is_quoted_for_its_prompt(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    files = ["".join(rng.choice(list("a \"'\\%^&|<>("), rng.integers(7))) for _ in range(50)]
    run = SimpleNamespace(dataset=SimpleNamespace(files=files, sample=None, reading={}))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(repeating, "_needed", lambda *_: {"recorded": "a>1"})
        command = repeating.command(run)
    assert words_on_windows(command) == ["trajscan", "scan", *files, "--recorded=a>1"]
