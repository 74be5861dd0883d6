"""The columns of MATPOWER's version 2 matrices, counted from 0."""

from enum import IntEnum

PQ, PV, REF, ISOLATED = 1, 2, 3, 4
PIECEWISE, POLYNOMIAL = 1, 2

Bus = IntEnum(
    "Bus",
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    start=0,
)
Gen = IntEnum(
    "Gen",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    start=0,
)
Branch = IntEnum(
    "Branch",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    start=0,
)
Cost = IntEnum("Cost", "MODEL STARTUP SHUTDOWN NCOST COST", start=0)
DcLine = IntEnum(
    "DcLine",
    "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
    start=0,
)
