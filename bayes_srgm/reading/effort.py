"""A plan of effort for a history that is read already."""

from bayes_srgm.reading.layouts.effort_table import with_plan

__all__ = ["with_plan"]
