import pytest

import gleaux
from gleaux.curves.facts import Fact, Facts
from gleaux.errors import GleauxNote

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("given", "stated", "fact"),
    [
        (2, {"the title": 2}, Fact(2, "flag", "axes")),
        (None, {"the name": None, "the title": 3}, Fact(3, "file", "the title")),
    ],
)
def test_a_fact_keeps_its_source_and_ends_the_doubt(given, stated, fact):
    facts = Facts()
    assert facts.settle("axes", "axes", given, stated, 1, doubt="unheard") == fact.value
    assert facts == {"axes": fact}


def test_an_argument_overrules_the_file():
    with pytest.warns(GleauxNote, match="title gives the axes as 3, and `axes` overr"):
        assert Facts().settle("axes", "axes", 2, {"the title": 3}, 1) == 2


def test_a_conflict_in_the_file_is_an_error():
    with pytest.raises(gleaux.InputError, match="as 2, but the title as 3: see `axes`"):
        Facts().settle("axes", "axes", None, {"the name": 2, "the title": 3}, 1)


def test_only_a_costly_assumption_is_a_stop():
    facts = Facts()
    assert facts.settle("axes", "axes", None, {}, 1) == 1
    assert facts["axes"].source == "assumption"
    with pytest.raises(gleaux.InputError, match="one axis: see `axes`"):
        facts.settle("axes", "axes", None, {}, 1, doubt="it may be a sum or one axis")


@pytest.mark.parametrize(("given", "stated"), [("ps", "lj"), ("lj", "ps")])
def test_reduced_and_physical_times_conflict(given, stated):
    with pytest.raises(gleaux.InputError, match="lj cannot be converted"):
        Facts().settle_time_unit(given, {"the header": stated})
