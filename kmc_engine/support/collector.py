"""Keep the garbage collector from walking objects that are made to last."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def making_lasting_objects() -> Iterator[None]:
    """No collection runs in the block, and all objects then join the oldest generation unwalked.

    This is for what a process does once, such as its imports: the collector does not count these
    objects towards its next full collection.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # or else we would thaw what the program froze
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()
