"""A damaged file gives a usable result or an InputError, and never anything else."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench import InputError, read_picks, read_topography, read_traces

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

TEXTS = [
    "source,source_x,source_z,source_depth,receiver,receiver_x,receiver_z,phase,t1,t2\n"
    "1,0,7,3,7,100,10,first,0.04,0.05\n1,0,7,3,8,200,12,A,,0.11\n",
    "3\n#x y\n0 10\n5 11\n10 12\n2\n#s g t err\n1 2 0.005 0.001\n3 1 0.009 0.002\n",
    "0 10 0.02\n0 20 0.03\n5 30 0.04\n",
    "Title\nx (m);z (m)\n0;1,5\n5;2\n",
    "0\t50\t70\t1\n5\t53\t74\t2\n",
]
PIECES = [piece.encode() for piece in [*'\n\t ,;"#-.09e(', "", "1e999", "nan", "\0", "é"]]


def damage(pieces, keep_length):
    @st.composite
    def apply(draw, content, start=0):
        for _ in range(draw(st.integers(1, 4))):
            at, piece = draw(st.integers(start, max(start, len(content)))), draw(pieces)
            removed = len(piece) if keep_length else draw(st.integers(0, 6))
            content = content[:at] + piece + content[at + removed :]
        return content[: draw(st.none() | st.none() | st.integers(0, len(content)))]

    return apply


damaged_text = damage(st.sampled_from(PIECES) | st.binary(max_size=2), keep_length=False)
damaged_record = damage(st.binary(min_size=1, max_size=8), keep_length=True)


@settings(max_examples=300)
@given(st.sampled_from(TEXTS).flatmap(lambda text: damaged_text(text.encode())))
def test_text(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_bytes(content)
    for numbers in (
        lambda: read_picks(path, warn=[].append)[["source_x", "receiver_z", "t2"]].to_numpy(),
        lambda: read_topography(path, warn=[].append).z,
    ):
        try:
            assert np.isfinite(numbers()).all()
        except InputError as error:
            assert error.file == path


@pytest.mark.parametrize("kind", ["segy", "su", "seg2", "gzip"])
@settings(max_examples=100)
@given(data=st.data())
def test_records(tmp_path_factory, segy_bytes, seg2_bytes, kind, data):
    content = {
        "segy": segy_bytes(),
        "su": segy_bytes("<", su=True),
        "seg2": seg2_bytes(DELAY="0.01", DESCALING_FACTOR="1e-3"),
        "gzip": gzip.compress(seg2_bytes(), mtime=0),
    }[kind]
    path = tmp_path_factory.getbasetemp() / "damaged.bin"
    path.write_bytes(data.draw(damaged_record(content, 3200 if kind == "segy" else 0)))
    try:
        gather = read_traces(path).read(slice(None))
    except InputError as error:
        assert error.cure
    else:
        assert np.isfinite(gather.amplitudes).all()
        assert np.isfinite(gather.table.to_numpy(float)).all()
        assert gather.sample_interval > 0
