"""An optimizer for engineering design: dependent spaces, catalogues and constraints."""

from harmonix import catalogues, errors, methods, problems, report
from harmonix.analysis.explanation import Explanation, explain
from harmonix.analysis.sweep import Sweep
from harmonix.analysis.sweeping import sweep
from harmonix.errors import EmptyDomainError, HarmonixError
from harmonix.experiments.api import compare
from harmonix.experiments.comparison import Comparison
from harmonix.problems.problem import Problem
from harmonix.ranking.archive import ParetoArchive
from harmonix.ranking.memory import HarmonyMemory
from harmonix.ranking.outcome import Outcome, at_least, at_most, equal
from harmonix.ranking.staged import Staged
from harmonix.run.api import maximize, minimize, pareto
from harmonix.run.optimizer import Optimizer
from harmonix.run.result import ParetoResult, Result
from harmonix.run.study.contents import load
from harmonix.run.trial import Trial
from harmonix.space.catalogue import Catalogue
from harmonix.space.design_space import DesignSpace
from harmonix.space.variables import Categorical, Continuous, Derived, Discrete, Integer, Variable
from harmonix.tables.reading import read_table

__all__ = [
    "Catalogue",
    "Categorical",
    "Comparison",
    "Continuous",
    "Derived",
    "DesignSpace",
    "Discrete",
    "EmptyDomainError",
    "Explanation",
    "HarmonixError",
    "HarmonyMemory",
    "Integer",
    "Optimizer",
    "Outcome",
    "ParetoArchive",
    "ParetoResult",
    "Problem",
    "Result",
    "Staged",
    "Sweep",
    "Trial",
    "Variable",
    "at_least",
    "at_most",
    "catalogues",
    "compare",
    "equal",
    "errors",
    "explain",
    "load",
    "maximize",
    "methods",
    "minimize",
    "pareto",
    "problems",
    "read_table",
    "report",
    "sweep",
]
