import pytest

from workbench import InputError, Well
from workbench.project.stores.wells import WellStore


def test_any_name_is_kept_inside_the_folder(tmp_path):
    names = ["../../up", "a/b", "A/B", "CON", "井" * 300]
    for name in names:
        well = Well(name, 5, [0, 0.1, 9], [1 / 3, 2e3], 7, {"A": 4}, ((1, 2),))
        WellStore(tmp_path / "line").add(well)
    store = WellStore(tmp_path / "line")
    assert list(store) == sorted(names)
    assert {path.parent for path in tmp_path.rglob("*.json")} == {tmp_path / "line" / "wells"}
    well = store["a/b"]
    assert well.velocity.tolist() == [1 / 3, 2e3]
    assert (well.x, well.datum, well.tops, well.gaps) == (5, 7, {"A": 4}, ((1, 2),))


def test_replacing_removing_and_damage(tmp_path):
    store = WellStore(tmp_path)
    for x in (1, 2):
        store.add(Well("w", x, [0, 1], [2000]))
    (tmp_path / "wells" / "cut.json").write_text('{"format": 1, "na')
    assert [well.x for well in store.values()] == [2]
    assert "cut.json" in str(store.faults[0])
    store.remove("w")
    with pytest.raises(InputError, match="no well 'w'"):
        store.remove("w")
