"""The flag of each condition of a target. It imports nothing slow, so that --help stays quick."""

from typing import NamedTuple

from bayes_srgm.errors import number


class Flag(NamedTuple):
    name: str
    metavar: str
    meaning: str

    def checked(self, value: object) -> float:
        """A count may be 0, a probability lies below 1, and anything else is positive."""
        if self.metavar == "N":
            return number(value, self.name, least=0)
        return number(value, self.name, above=0, below=1 if self.metavar == "P" else None)


CONDITION_FLAGS = {
    "residual_faults": Flag("--max-faults", "N", "the most faults left, undetected plus open"),
    "open_faults": Flag("--max-open", "N", "the most faults found and not yet fixed"),
    "undetected_faults": Flag("--max-undetected", "N", "the most faults not yet found"),
    "escapes": Flag("--max-escapes", "N", "the most faults reported soon after the release"),
    "intensity": Flag("--max-intensity", "RATE", "the most failures per unit of time"),
    "mtbf": Flag("--min-mtbf", "TIME", "the least mean time between failures"),
    "reliability": Flag("--reliability", "P", "the lowest chance of no failure in a mission"),
}
