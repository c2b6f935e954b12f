"""The synthetic surveys of the notebooks, each with its truth."""

from workbench.lazy_names import loader

_HOMES = {
    "ThrustBelt": "thrust_belt",
    "WELL_X": "demo_well",
    "write_demo_well": "demo_well",
    "Caldera": "caldera",
    "caldera_records": "caldera",
    "caldera_background": "caldera_picking",
    "caldera_picks": "caldera_picking",
    "SubBasalt": "sub_basalt",
    "SaltRidge": "salt_survey",
    "salt_ridge": "salt_survey",
}
__all__ = list(_HOMES)
__getattr__ = loader(__name__, _HOMES)


def __dir__() -> list[str]:
    return sorted(__all__)
