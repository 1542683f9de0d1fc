"""Life data: from a failure log to indicators, trends and fitted distributions."""

from stanchion.exports import publish as _publish
from stanchion.reliability.life.data import Data
from stanchion.reliability.life.event_log import Conflict, Log
from stanchion.reliability.life.io.reading import read
from stanchion.reliability.life.models.ageing import AgeingTest, ageing_class, ageing_test
from stanchion.reliability.life.models.distributions import Competing, Defective, Residual
from stanchion.reliability.life.models.shocks import busbar_force, shock_life
from stanchion.reliability.life.nonparametric.cox import CoxFit, cox
from stanchion.reliability.life.nonparametric.kaplan_meier import (
    LifeTable,
    SurvivalCurve,
    kaplan_meier,
    life_table,
    nelson_aalen,
)
from stanchion.reliability.life.nonparametric.turnbull import turnbull
from stanchion.reliability.life.parametric.fitting import fit, zero_failure_bound
from stanchion.reliability.life.parametric.goodness_of_fit import (
    GoodnessOfFit,
    Ranking,
    goodness_of_fit,
    rank,
)
from stanchion.reliability.life.parametric.rank_regression import plotting_positions
from stanchion.reliability.life.parametric.results import Estimate, Fit
from stanchion.reliability.life.repairable.fleets import FleetSummary, Tally, fleet_summary
from stanchion.reliability.life.repairable.imperfect_repair import Kijima, Overhaul, kijima
from stanchion.reliability.life.repairable.indicators import Indicators, Pareto, indicators, pareto
from stanchion.reliability.life.repairable.trend_tests import (
    CrowAmsaa,
    MeanCumulative,
    Trend,
    crow_amsaa,
    mean_cumulative,
    trend,
)
from stanchion.reliability.life.repairable.yearly_counts import YearlyTrend, yearly_trend

__all__ = [
    "AgeingTest", "Competing", "Conflict", "CoxFit", "CrowAmsaa", "Data", "Defective", "Estimate",
    "Fit", "FleetSummary", "GoodnessOfFit", "Indicators", "Kijima", "LifeTable", "Log",
    "MeanCumulative", "Overhaul", "Pareto", "Ranking", "Residual", "SurvivalCurve", "Tally",
    "Trend", "YearlyTrend", "ageing_class", "ageing_test", "busbar_force", "cox", "crow_amsaa",
    "fit", "fleet_summary", "goodness_of_fit", "indicators", "kaplan_meier", "kijima", "life_table",
    "mean_cumulative", "nelson_aalen", "pareto", "plotting_positions", "rank", "read", "shock_life",
    "trend", "turnbull", "yearly_trend", "zero_failure_bound",
]  # fmt: skip
_publish(__name__)
