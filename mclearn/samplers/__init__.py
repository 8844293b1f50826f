"""Samplers make the uniforms, and know how to measure the error of their own design."""

from mclearn.samplers.base import Sampler
from mclearn.samplers.importance import ImportanceSampling
from mclearn.samplers.pseudorandom import Antithetic, PseudoRandom, Stratified
from mclearn.samplers.replicated import Halton, LatinHypercube, Sobol

__all__ = [
    "Antithetic",
    "Halton",
    "ImportanceSampling",
    "LatinHypercube",
    "PseudoRandom",
    "Sampler",
    "Sobol",
    "Stratified",
]
