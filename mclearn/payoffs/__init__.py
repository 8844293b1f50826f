"""Payoffs turn paths into the amount paid at maturity."""

from mclearn.payoffs.asian import Asian
from mclearn.payoffs.base import Option
from mclearn.payoffs.custom import Payoff
from mclearn.payoffs.extremes import Barrier, Lookback
from mclearn.payoffs.vanilla import Digital, European

__all__ = ["Asian", "Barrier", "Digital", "European", "Lookback", "Option", "Payoff"]
