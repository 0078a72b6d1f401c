"""Estimating a transformation from stations, and measuring how good one is."""

from transforms.analysis._estimate import Estimate, estimate
from transforms.analysis._fit import fit_helmert
from transforms.analysis._pairs import Pairs, pair_stations
from transforms.analysis._residuals import Residuals

__all__ = ["Estimate", "Pairs", "Residuals", "estimate", "fit_helmert", "pair_stations"]
