"""Make small models take the paths of large ones."""

from unittest.mock import patch

import pytest

from kmc_engine.plan import plan
from kmc_engine.plan.energy import shares


def limited(few, most):
    """Plan with so many shares at most."""
    return patch.multiple(shares, FEW_SHARES=few, MOST_SHARES=most)


@pytest.fixture(autouse=True)
def fresh_plans():
    """A plan that was made under other limits must not be reused."""
    with patch.object(plan, "_recent", []):
        yield
