"""pandapower's DC power flow, without its advice."""

import logging

import numpy as np
from pandapower import pandapowerNet, rundcpp


def quiet_rundcpp(net: pandapowerNet) -> None:
    """rundcpp advises installing numba on every call, and has no flag to stop it."""

    def is_not_about_numba(record: logging.LogRecord) -> bool:
        return "numba" not in record.getMessage()

    logger = logging.getLogger("pandapower.auxiliary")
    logger.addFilter(is_not_about_numba)
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            rundcpp(net)
    finally:
        logger.removeFilter(is_not_about_numba)
