import inspect
import re
from typing import get_args

import pytest

import trajscan
from trajscan.coresets.catalogue import CoresetName
from trajscan.io.options import ReadKeywords

READERS = [
    (trajscan.read, ["in.csv"]),
    (trajscan.preview, ["in.csv"]),
    (trajscan.prepare, ["in.csv", "out"]),
]


def test_editors_are_offered_every_row_of_the_table():
    assert list(ReadKeywords.__annotations__) == list(trajscan.READ_OPTIONS)
    assert get_args(CoresetName) == tuple(trajscan.coresets.GUARANTEED_SHAPES)


def test_read_documents_every_row_of_the_table():
    headings = re.findall(r"(?m)^(\w[\w, ]*) : ", inspect.getdoc(trajscan.read))
    assert set(", ".join(headings).split(", ")) == {"source", *trajscan.READ_OPTIONS}


@pytest.mark.parametrize(("function", "paths"), READERS)
def test_signatures_spell_out_the_keywords(function, paths):
    bound = inspect.signature(function).bind(*paths)
    bound.apply_defaults()
    defaults = {name: row.default for name, row in trajscan.READ_OPTIONS.items()}
    assert bound.kwargs.items() >= defaults.items()
    assert (defaults["swap_axes"], defaults["time"]) == (False, None)


@pytest.mark.parametrize(("function", "paths"), READERS)
def test_an_unknown_keyword_is_named_with_the_nearest(function, paths):
    with pytest.raises(trajscan.TrajscanError, match=r"'tiem'\. Did you mean `time=`") as raised:
        function(*paths, tiem="a")
    assert isinstance(raised.value, TypeError)
    with pytest.raises(trajscan.TrajscanError, match=r"'qqq'\. Choose from id, x, y"):
        function(*paths, qqq="a")
