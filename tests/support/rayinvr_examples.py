"""The ray codes of the phases in Zelt's examples."""

PHASES = {
    1: {"1": "1.1, 2.1", "2": "2.2", "3": "3.2", "4": "4.3"},
    2: {"1": "1.3", "2": "2.3"},
    3: {"1": "2.2", "2": "3.2"},
}
# Example 7 also has the picks that rayinvr reaches, and its RMS in seconds.
CRUSTAL = {
    "1": ("1.1, 1.3, 2.1, 2.3, 3.1", 1004, 0.065),
    "2": ("4.2", 94, 0.049),
    "3": ("5.2", 425, 0.079),
    "5": ("5.3", 161, 0.059),
    "4": ("F5, F2, F3, F1", 76, 0.034),
    "6": ("F4", 24, 0.014),
}
