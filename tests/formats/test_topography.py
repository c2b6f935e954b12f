import pytest
from numpy.testing import assert_allclose

from workbench import InputError, read_topography


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("0 100.5\n5 101\n10 99\n", None),
        ("10;99\r\n0;100,5\r\n5;101\r\n".encode("utf-16"), None),
        ("Elevation (m),Distance (km)\n100.5,0\n101,0.005\n99,0.01\n", None),
        ("0 500 700 100.5\n5 503 704 101\n10 506 708 99\n", "column 1 as x and column 4 as"),
        ("0 0 100.5\n5 0 101\n10 0 99\n", "column 1 as x and column 3 as"),
        ("0 100.5 0\n5 101 0\n10 99 0\n", "column 1 as x and column 2 as"),
        ("1 0 100.5\n2 5 101\n3 10 99\n", "column 2 as x and column 3 as"),
        ("1 0 0 100.5\n2 5 0 101\n3 10 0 99\n", "column 2 as x and column 4 as"),
        ("name,X,Y,Z\nA,0,1,100.5\nB,5,2,101\nC,10,1,99\n", "column 'X' as x and column 'Z' as"),
        ("0 100.5\n5 101\n5 90\n10 99\n", "the highest is used"),
        ("3\n#x y\n0 100.5\n5 101\n10 99\n1\n#s g t\n1 2 0.01\n", "sensors"),
    ],
)
def test_layouts(saved, content, remark):
    remarks = []
    ground = read_topography(saved(content), warn=remarks.append)
    assert_allclose([ground.x, ground.z], [[0, 5, 10], [100.5, 101, 99]])
    assert [remark in said for said in remarks] == ([True] if remark else [])


def test_feet_are_converted(saved):
    ground = read_topography(saved("x/ft z/ft\n0 100\n10 200\n"))
    assert_allclose([ground.x, ground.z], [[0, 3.048], [30.48, 60.96]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,z\n0,1\n", "at least two points"),
        ("x,z\n0,1\n5,\n", "line 3: column 'z' is empty"),
        ("x,depth\n0,1\n5,2\n", "gives depth"),
        ("easting,northing,z\n500,700,1\n503,704,2\n", "no distance along the line"),
        ("500 700 1\n503 704 2\n", "no column is clearly"),
        ("1 2 3 4 5\n2 3 4 5 6\n", "which of the 5 columns"),
        ("5 1\n5 2\n", "every point is at x = 5"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_topography(saved(content))
