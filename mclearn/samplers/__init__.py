"""Samplers make the uniforms, and know how to measure the error of their own design."""

from mclearn.samplers.base import Sampler
from mclearn.samplers.importance import ImportanceSampling
from mclearn.samplers.pseudorandom import Antithetic, PseudoRandom, Stratified
from mclearn.samplers.quasi import Faure, Halton, Sobol
from mclearn.samplers.replicated import LatinHypercube

__all__ = [
    "Antithetic",
    "Faure",
    "Halton",
    "ImportanceSampling",
    "LatinHypercube",
    "PseudoRandom",
    "Sampler",
    "Sobol",
    "Stratified",
]
