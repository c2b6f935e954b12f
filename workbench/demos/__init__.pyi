from .caldera import Caldera as Caldera, caldera_records as caldera_records
from .caldera_picking import (
    caldera_background as caldera_background,
    caldera_picks as caldera_picks,
)
from .demo_well import WELL_X as WELL_X, write_demo_well as write_demo_well
from .salt_survey import SaltRidge as SaltRidge, salt_ridge as salt_ridge
from .sub_basalt import SubBasalt as SubBasalt
from .thrust_belt import ThrustBelt as ThrustBelt
