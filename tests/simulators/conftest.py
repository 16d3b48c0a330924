from contextlib import ExitStack
from functools import partial

import pytest

from tests.simulators.rigs import Lab


@pytest.fixture
def make_lab():
    with ExitStack() as stack:
        yield partial(Lab, stack)
