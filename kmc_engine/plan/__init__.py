"""From a model to tables: match programs, symmetry factors, edits, and what each edit affects."""

from kmc_engine.plan.contact_map import Inheritance
from kmc_engine.plan.plan import Plan, plan_for

__all__ = ["Inheritance", "Plan", "plan_for"]
