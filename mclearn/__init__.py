"""Monte Carlo option pricing and variance reduction, small enough to read.

A path is a pure function of its uniforms:

    sampler -> uniforms -> model -> paths -> payoff (and controls) -> moments -> Estimate

Examples
--------
>>> import mclearn as mc
>>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
>>> option = mc.Asian("call", strike=100, maturity=1, fixings=12)
>>> estimate = mc.price(option, model, n=100_000, seed=1, controls=[mc.controls.Geometric()])
>>> estimate.stderr < 0.001
True
"""

from mclearn import controls
from mclearn.books import price_many
from mclearn.bounds import price_bounds
from mclearn.comparison import compare
from mclearn.conditional import price_conditional
from mclearn.estimate import Estimate
from mclearn.estimators import antithetic, control_variate, crude, stratified
from mclearn.formulas import exact
from mclearn.formulas.implied import implied_vol
from mclearn.inputs.checks import PricingWarning
from mclearn.models import (
    BlackScholes,
    Curve,
    CustomModel,
    GeneralizedHyperbolic,
    Heston,
    HullWhite,
    LocalVol,
    Merton,
    RegimeSwitching,
    VarianceGamma,
)
from mclearn.multilevel import price_multilevel
from mclearn.payoffs import (
    Asian,
    Barrier,
    Basket,
    Bermudan,
    CashFlows,
    Digital,
    European,
    Exchange,
    Lookback,
    Multiple,
    Payoff,
    Rainbow,
    RebalancedBasket,
)
from mclearn.pricing import price
from mclearn.risk import tail_value_at_risk
from mclearn.risk_measures import expected_shortfall, value_at_risk
from mclearn.samplers import (
    Antithetic,
    Faure,
    Halton,
    ImportanceSampling,
    LatinHypercube,
    PseudoRandom,
    Sobol,
    Stratified,
)
from mclearn.selection import select_controls
from mclearn.sensitivity import greeks
from mclearn.simulation import simulate
from mclearn.variates import box_muller, inverse_transform

__version__ = "0.1.0"

__all__ = [
    "Antithetic",
    "Asian",
    "Barrier",
    "Basket",
    "Bermudan",
    "BlackScholes",
    "CashFlows",
    "Curve",
    "CustomModel",
    "Digital",
    "Estimate",
    "European",
    "Exchange",
    "Faure",
    "GeneralizedHyperbolic",
    "Halton",
    "Heston",
    "HullWhite",
    "ImportanceSampling",
    "LatinHypercube",
    "LocalVol",
    "Lookback",
    "Merton",
    "Multiple",
    "Payoff",
    "PricingWarning",
    "PseudoRandom",
    "Rainbow",
    "RebalancedBasket",
    "RegimeSwitching",
    "Sobol",
    "Stratified",
    "VarianceGamma",
    "antithetic",
    "box_muller",
    "compare",
    "control_variate",
    "controls",
    "crude",
    "exact",
    "expected_shortfall",
    "greeks",
    "implied_vol",
    "inverse_transform",
    "price",
    "price_bounds",
    "price_conditional",
    "price_many",
    "price_multilevel",
    "select_controls",
    "simulate",
    "stratified",
    "tail_value_at_risk",
    "value_at_risk",
]
