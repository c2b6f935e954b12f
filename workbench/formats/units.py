"""The units that files may state, as factors to metres and seconds."""

FOOT = 0.3048

METRES_PER = {
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres", "masl", "m asl"], 1.0),
    **dict.fromkeys(["km", "kilometers", "kilometres"], 1000.0),
    **dict.fromkeys(["cm", "centimeters", "centimetres"], 0.01),
    **dict.fromkeys(["ft", "foot", "feet"], FOOT),
    "mm": 0.001,
    "inches": FOOT / 12,
}

SECONDS_PER = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "microsecond", "microseconds"], 1e-6),
}

SPEEDS = {"m/s": 1.0, "km/s": 1000.0, "ft/s": FOOT}
SLOWNESSES = {"s/m": 1.0, "s/km": 1e-3, "ms/m": 1e-3, "us/m": 1e-6, "µs/m": 1e-6}
