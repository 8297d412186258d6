"""From a model to tables: match programs, symmetry factors, edits, and what each edit affects."""

from kmc_engine.plan.contact_map import InitialContacts
from kmc_engine.plan.plan import Plan, plan_for

__all__ = ["InitialContacts", "Plan", "plan_for"]
