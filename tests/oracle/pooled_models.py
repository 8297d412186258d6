"""Random small models with pools: of populations, of huge seeds, and of a few copies."""

import re
from random import Random
from unittest.mock import patch

from kmc_engine.engine import engine
from kmc_engine.model.pools import pooled_seeds
from tests.oracle.models import random_model


def with_populations(text, label):
    """The same model, with one or more of its types declared a population."""
    random = Random(label)
    block = re.search(r"(?s)begin molecule types\n(.*?)end molecule types", text)[1]
    lines = block.splitlines()
    chosen = random.sample(lines, random.randint(1, len(lines)))
    return text.replace(block, "".join(f"{x}{' population' * (x in chosen)}\n" for x in lines), 1)


def with_huge_seeds(text, label):
    """The same model, with up to 10^13 copies of one or two of its seeds."""
    random = Random(label)
    block = re.search(r"(?s)begin seed species\n(.*?)end seed species", text)[1]
    lines = block.splitlines()
    for i in random.sample(range(len(lines)), min(len(lines), random.randint(1, 2))):
        lines[i] = f"{lines[i].rpartition(' ')[0]} {random.choice(['6e6', '2e9', '9e12'])}"
    return text.replace(block, "".join(f"{line}\n" for line in lines), 1)


def pooled(change, draw=random_model):
    """Draws as `draw` does, and then makes the `change`."""
    return lambda label, **options: change(draw(label, **options), label)


def pooling_seeds(left=0):
    """Engines pool their seeds until so many molecules are left, and yet may make more.

    A pool of a few copies runs dry, and shows whether one copy is ever taken twice.
    """
    return patch.object(engine, "pooled_seeds", lambda model, _: pooled_seeds(model, left))
