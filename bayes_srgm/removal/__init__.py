"""Removal policies as a Markov chain, and teams of debuggers by simulation. Neither needs a fit or PyMC."""

from bayes_srgm.removal.case import Case, load_case
from bayes_srgm.removal.fixtime import FixTime
from bayes_srgm.removal.learn import learn_fix_times
from bayes_srgm.removal.metrics import solve
from bayes_srgm.removal.policy import Policy
from bayes_srgm.removal.release import PolicyRelease, release_time
from bayes_srgm.removal.results import Projection
from bayes_srgm.removal.simulation import simulate_team
from bayes_srgm.removal.staffing import Staffing, cheapest_team, compare_teams
from bayes_srgm.removal.team import Debugger, Team

__all__ = [
    "Case",
    "Debugger",
    "FixTime",
    "Policy",
    "PolicyRelease",
    "Projection",
    "Staffing",
    "Team",
    "cheapest_team",
    "compare_teams",
    "learn_fix_times",
    "load_case",
    "release_time",
    "simulate_team",
    "solve",
]
