"""Problems from text, which are in `markov.model.problems.names`."""

from markov.model.problems.names import SPELLINGS, FamilyLike, parse_family, parse_problem, problem_family

__all__ = ["SPELLINGS", "FamilyLike", "parse_family", "parse_problem", "problem_family"]
