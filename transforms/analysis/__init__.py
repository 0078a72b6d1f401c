"""Estimating a transformation from stations, and measuring how good one is."""

from transforms._estimation._estimate import Estimate, estimate
from transforms._estimation._pairs import Pairs, pair_stations
from transforms._estimation._residuals import Residuals
from transforms._geodesy._helmert_fit import fit_helmert
from transforms.analysis._datum_file import datum_toml
from transforms.analysis._methods import (
    Method,
    dango_methods,
    datum_methods,
    exact_method,
    nkg2020_method,
)
from transforms.analysis._plots import plot_validation
from transforms.analysis._residual_map import plot_residuals
from transforms.analysis._validate import Validation, validate_area, validate_stations

__all__ = [
    "Estimate",
    "Method",
    "Pairs",
    "Residuals",
    "Validation",
    "dango_methods",
    "datum_methods",
    "datum_toml",
    "estimate",
    "exact_method",
    "fit_helmert",
    "nkg2020_method",
    "pair_stations",
    "plot_residuals",
    "plot_validation",
    "validate_area",
    "validate_stations",
]
