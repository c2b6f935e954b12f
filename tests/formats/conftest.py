"""Small files built byte by byte, so that the readers are not tested against our own writers."""

import struct

import numpy as np
import pytest

TRACE_FIELDS = {
    "record": (9, "i"),
    "channel": (13, "i"),
    "type": (29, "h"),
    "offset": (37, "i"),
    "receiver_z": (41, "i"),
    "ground": (45, "i"),
    "depth": (49, "i"),
    "height_scalar": (69, "h"),
    "scalar": (71, "h"),
    "sx": (73, "i"),
    "sy": (77, "i"),
    "rx": (81, "i"),
    "ry": (85, "i"),
    "unit": (89, "h"),
    "static": (103, "h"),
    "lag_b": (107, "h"),
    "delay": (109, "h"),
    "samples": (115, "H"),
    "interval": (117, "H"),
    "passcal_year": (209, "h"),
    "time_scalar": (215, "h"),
}


def ramp(samples):
    return np.arange(3 * samples, dtype="f4").reshape(3, samples)


@pytest.fixture(scope="session")
def segy_bytes():
    """Three traces whose samples count up. A trace field is one value, or one per trace."""

    def build(order=">", su=False, file_fields=(), file_interval=1000, samples=8, **fields):
        fields = {"rx": [10, 20, 30], "interval": 1000, "samples": samples} | fields
        content = bytearray(0 if su else 3600)
        if not su:
            usual = [(3217, "H", file_interval), (3221, "H", samples), (3225, "h", 5)]
            for byte, kind, value in [*usual, *file_fields]:
                struct.pack_into(order + kind, content, byte - 1, value)
        for trace, amplitudes in enumerate(ramp(samples)):
            header = bytearray(240)
            for name, values in fields.items():
                byte, kind = TRACE_FIELDS[name]
                struct.pack_into(order + kind, header, byte - 1, np.broadcast_to(values, 3)[trace])
            content += header + amplitudes.astype(order + "f4").tobytes()
        return bytes(content)

    return build


@pytest.fixture(scope="session")
def seg2_bytes():
    """Three traces of eight samples that count up. `{x}` in a trace keyword is 10, 20, 30."""

    def build(order="<", file_keywords=("UNITS METERS",), **keywords):
        def strings(texts):
            parts = [struct.pack(order + "H", len(t) + 3) + t.encode() + b"\0" for t in texts]
            return b"".join(parts) + bytes(4)

        usual = {"SAMPLE_INTERVAL": "0.001", "SOURCE_LOCATION": "5", "RECEIVER_LOCATION": "{x}"}
        shared, blocks = strings(file_keywords), []
        for trace, amplitudes in enumerate(ramp(8)):
            pairs = (usual | keywords).items()
            own = strings(f"{key} {text}".format(x=10 * trace + 10) for key, text in pairs)
            descriptor = struct.pack(order + "HHLLB19x", 0x4422, 32 + len(own), 32, 8, 4)
            blocks.append(descriptor + own + amplitudes.astype(order + "f4").tobytes())
        pointers = 44 + len(shared) + np.cumsum([0, len(blocks[0]), len(blocks[1])])
        head = struct.pack(order + "4H6B18x3L", 0x3A55, 1, 12, 3, 1, 0, 0, 1, 10, 0, *pointers)
        return head + shared + b"".join(blocks)

    return build


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
