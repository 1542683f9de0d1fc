"""Reliability-based design: the least cost at which each limit state is as safe as asked."""

from stanchion.exports import publish as _publish
from stanchion.rbdo.api import optimize, trade_off, verify
from stanchion.rbdo.problem import Problem
from stanchion.rbdo.results import Optimum, SampledCheck, TradeOff

__all__ = ["Optimum", "Problem", "SampledCheck", "TradeOff", "optimize", "trade_off", "verify"]
_publish(__name__)
