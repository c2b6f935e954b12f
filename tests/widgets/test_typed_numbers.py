import re
from decimal import Decimal
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench.core.errors import InputError
from workbench.widgets.kit.typed_numbers import format_numbers, parse_number, parse_numbers

MANY = settings(max_examples=400)
DECIMALS = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places),
    st.integers(-(10**4), 10**4) | st.integers(-(10**9), 10**9),
    st.integers(0, 4),
)
# The marks between thousands, and before decimals.
COUNTRIES = st.sampled_from([("", "."), ("", ","), (",", "."), (" ", ","), ("\u202f", ","), "'."])


def spelt(number, country):
    return f"{number:,f}".translate(dict(zip(b",.", country, strict=True)))


def offered(error):
    """The spellings that a refusal suggests."""
    return re.findall(r"'([^']+)'", error.cure)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (" ", None),
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.500", 1.5),
        ("1 500", 1500),
        ("1\u2009500,5", 1500.5),
        ("1,500.5", 1500.5),
        ("1.500,5", 1500.5),
        ("1,500,000", 1.5e6),
        ("−2,5e−3", -0.0025),
        ("１，５", 1.5),
        ("inf", inf),
    ],
)
def test_a_number_is_read_as_it_is_meant(text, number):
    assert parse_number(text, "x") == number


@pytest.mark.parametrize("text", ["nan", "1 5", "1,5,3", "10²", "5 m", "1_000", "--1", ","])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError, match=r"Depth \(m\) is .*Type a number"):
        parse_number(text, "Depth (m)")


def test_a_refusal_names_the_field_both_readings_and_how_to_type_each():
    with pytest.raises(InputError) as refusal:
        parse_number("1,500", "Speed")
    said = "Speed is '1,500', which could mean 1500, or 1.5. Type '1500' or '1.5'."
    assert str(refusal.value) == said


def test_whole_numbers():
    assert parse_number(str(2**63 + 1), "Seed", whole=True) == 2**63 + 1
    assert repr(parse_number("1e4", "Steps", whole=True)) == "10000"
    for text, cause in [("2,5", "whole"), ("inf", "whole"), ("10.000", "10000, or 10")]:
        with pytest.raises(InputError, match=cause):
            parse_number(text, "Steps", whole=True)


@pytest.mark.parametrize(
    ("text", "wanted", "numbers"),
    [
        (" , ", {}, None),
        ("2, 3, 5", {}, (2, 3, 5)),
        ("2,3,5,", {}, (2, 3, 5)),
        ("10,20,100,200", {}, (10, 20, 100, 200)),
        ("500 1400 3000", {}, (500, 1400, 3000)),
        ("1.5,2.5", {}, (1.5, 2.5)),
        ("1,5; 2,5", {}, (1.5, 2.5)),
        ("1 500, 2 500", {}, (1500, 2500)),
        ("1,500.5; −2", {}, (1500.5, -2)),
        ("4,3", {"whole": True}, (4, 3)),
        ("0,500", {"count": 2}, (0, 500)),
        ("100 200", {"count": 2}, (100, 200)),
        ("-100 -50", {"count": 2}, (-100, -50)),
        ("1,5, 2,5", {"count": 2}, (1.5, 2.5)),
        ("5,10, 40,50", {"count": 4}, (5, 10, 40, 50)),
        ("100,150,300,400", {"count": 4}, (100, 150, 300, 400)),
        ("05-10/40 - 50", {"count": 4}, (5, 10, 40, 50)),
    ],
)
def test_a_list_is_read_as_it_is_meant(text, wanted, numbers):
    assert parse_numbers(text, "x", **wanted) == numbers


@pytest.mark.parametrize(
    ("text", "wanted", "spellings"),
    [
        ("1,500", {}, ["1500", "1.5", "1, 500"]),
        ("1,500", {"count": 2}, ["1500", "1.5", "1, 500"]),
        ("1,500, 2,000", {"count": 2}, ["1500, 2000", "1.5, 2"]),
        ("1,500; 2", {}, ["1500, 2", "1.5, 2"]),
        ("2,5", {}, ["2.5", "2, 5"]),
        ("1 500", {}, ["1500", "1, 500"]),
        ("1,500,2,000", {}, []),
        ("2-5", {"whole": True}, []),
        ("2.5, 3", {"whole": True}, []),
        ("1, 2, 3", {"count": 2}, []),
    ],
)
def test_a_doubtful_or_unfit_list_is_refused(text, wanted, spellings):
    with pytest.raises(InputError, match=f"Nodes is '{text}'") as refusal:
        parse_numbers(text, "Nodes", **wanted)
    assert offered(refusal.value) == spellings


@MANY
@given(DECIMALS, COUNTRIES)
def test_a_number_is_read_right_or_is_among_the_readings_offered(number, country):
    text = spelt(number, country)
    try:
        assert parse_number(text, "x") == float(number)
    except InputError as error:
        assert re.fullmatch(r"-?\d{1,3},\d{3}", text)
        assert float(number) in [parse_number(each, "x") for each in offered(error)]


@MANY
@given(st.lists(DECIMALS, min_size=1, max_size=4), COUNTRIES, st.sampled_from(["; ", ";", ", "]))
def test_a_list_is_read_right_or_is_among_the_readings_offered(numbers, country, separator):
    text, meant = (
        separator.join(spelt(each, country) for each in numbers),
        tuple(map(float, numbers)),
    )
    try:
        assert parse_numbers(text, "x") == meant
    except InputError as error:
        assert meant in [parse_numbers(each, "x") for each in offered(error)]


@MANY
@given(st.lists(DECIMALS.map(float), min_size=1, max_size=5))
def test_what_a_field_shows_reads_back(numbers):
    assert parse_numbers(format_numbers(numbers), "x") == tuple(numbers)


@MANY
@given(st.text("0015 ,,.;-−/e'inf", max_size=14), st.sampled_from([None, 2]), st.booleans())
def test_any_text_is_read_or_refused_in_words(text, count, whole):
    try:
        numbers = parse_numbers(text, "Field", count=count, whole=whole) or ()
        parse_number(text, "Field", whole=whole)
    except InputError as error:
        assert str(error).startswith("Field is ")
    else:
        assert all(isinstance(each, int if whole else float) for each in numbers)
