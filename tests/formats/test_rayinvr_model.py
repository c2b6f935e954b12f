from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from layered import basin, flat, quietly

import workbench as wb

TOUCHING = """\
 1 -100.001000.00
 0   -1.50   0.25
         0      0
 1 1000.00
 0    4.50
         1
 1 1000.00
 0    0.00
        -1
 2 1000.00
 0   30.00
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("layers") / "v.in"


@pytest.mark.parametrize(
    "text", [TOUCHING, TOUCHING.replace(" 1 -100.001000.00", " 1 -100.0001000.000")]
)
def test_numbers_may_touch_in_either_width(path, text):
    path.write_text(text)
    model = wb.read_layers(path)
    assert model.layers[0].top == wb.Nodes([-1e5, 1e6], [1500, -250])
    assert (model.layers[0].upper, model.floor) == (wb.Nodes(1e6, 4500, 1), wb.Nodes(1e6, -30_000))
    assert model.layers[0].lower.flags == [-1]


@st.composite
def models(draw):
    def row(low, high):
        x = sorted({0, 9990} | draw(st.sets(st.integers(0, 9990), max_size=23)))
        values, flags = (
            draw(st.lists(st.integers(*ends), min_size=len(x), max_size=len(x)))
            for ends in [(low, high), (-1, 1)]
        )
        return wb.Nodes(100.0 * np.array(x), 10.0 * np.array(values), flags)

    count = draw(st.integers(1, 3))
    tops = [row(-900 * k - 800, -900 * k + 100) for k in range(count + 1)]
    layers = [wb.Layer(top, row(30, 900), row(30, 900)) for top in tops[:-1]]
    return wb.LayeredModel(layers, tops[-1], [row(-900, 0)])


@given(models(), st.sampled_from([7, 8]))
def test_any_model_survives_a_round_trip(path, model, width):
    wb.write_layers(model, path, width=width)
    assert wb.read_layers(path, path.with_name("f.in")) == model


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4.50", "4.5O", "line 5: .* cannot be read"),
        ("   0.25", "", "line 2: .* 3 numbers, but 2"),
        (" 2 1000.00\n 0   30.00\n", "", "ends before the model's floor"),
        (" 2 1000", " 3 1000", "line 10: .* layer number 2"),
        ("   4.50", "4500.00", "km/s"),
        ("        -1", "         2", "line 9: .* flag"),
    ],
)
def test_faults_are_placed(path, old, new, message):
    path.write_text(TOUCHING.replace(old, new))
    with pytest.raises(wb.InputError, match=message):
        wb.read_layers(path)


def test_crossing_boundaries_are_written_as_the_pinch_out_that_they_mean(path):
    model = basin()
    first, second, third = model.layers
    second = replace(second, top=wb.Nodes([0, 10_000], [-300, 200]))
    model = replace(model, layers=(first, second, third))
    wb.write_layers(model, path)
    x = np.linspace(0, 10_000, 50)
    assert quietly(wb.read_layers, path).layers[1].top.at(x) == pytest.approx(
        model.boundary(1, x), abs=0.1
    )


def test_a_shallow_model_keeps_its_centimetres(path):
    model = flat([2.37, 11.5], [340, 1650], length=47.25)
    wb.write_layers(model, path)
    assert wb.read_layers(path) == model


@pytest.mark.parametrize("name", ["1_0", "1_s", "2_0", "2_s", "3_0", "3_s", "7_s"])
def test_zelts_files_survive_a_round_trip(shared, path, name):
    folder = shared / "field" / "rayinvr"
    model = wb.read_layers(folder / f"v{name}.in", folder / "f7.in" if name == "7_s" else None)
    wb.write_layers(model, path)
    assert wb.read_layers(path, path.with_name("f.in") if model.floating else None) == model


def test_floating_reflectors_are_seven_wide_beside_a_model_that_is_eight(path):
    reflector = wb.Nodes([0, 4321.5, 10_000], [-1500, -1234.56, -2000], [1, 0, -1])
    wb.write_layers(replace(basin(), floating=(reflector,)), path, width=8)
    assert path.with_name("f.in").read_text().splitlines() == [
        " 3",
        " 1    0.00 4.3215  10.00",
        "      1.501.23456   2.00",
        "         1      0     -1",
    ]
    assert all((len(line) - 3) % 8 == 0 for line in path.read_text().splitlines())


def test_floating_reflectors_that_are_eight_wide_still_read(path):
    """Seven touching numbers of eight characters could also be cut into eight of seven."""
    x = [f"{km}.000" for km in range(1, 8)]
    rows = [[each.rjust(8) for each in x], ["1.234567"] * 7, ["       1"] * 7]
    path.with_name("f.in").write_text(" 7\n 1 " + "\n   ".join(map("".join, rows)) + "\n")
    wb.write_layers(basin(), path)
    (found,) = wb.read_layers(path, path.with_name("f.in")).floating
    assert found == wb.Nodes(1000.0 * np.arange(1, 8), [-1234.567] * 7, [1] * 7)
