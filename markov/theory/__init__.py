"""Published formulas, proof tools, a checker for new bounds, and asymptotic fits.

`catalogue.py` lists the formulas, and `rational.py` derives a mean as a function of the rate. Each of the
other three tools has a file to begin with, and others that it draws on:

    proofs.py          what the usual proof methods give       methods, tail_bounds, levels, quantities
    verification.py    whether a claimed bound holds           claims, truth, tails, cases, ranges
    fitting.py         the coefficients of an expansion        growth, orders, means, interpolation, steps
"""

from markov.theory.cases import Case
from markov.theory.catalogue import FORMULAS, Formula, best_c, formula
from markov.theory.fitting import Fit, fit
from markov.theory.proofs import Potential, ProofBounds, proof_bounds
from markov.theory.rational import rational_function
from markov.theory.verification import Verification, verify

__all__ = [
    "FORMULAS",
    "Case",
    "Fit",
    "Formula",
    "Potential",
    "ProofBounds",
    "Verification",
    "best_c",
    "fit",
    "formula",
    "proof_bounds",
    "rational_function",
    "verify",
]
