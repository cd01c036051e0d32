"""For a property test that passes over some of its examples: it must still judge enough of them."""

from functools import wraps

_judged = []


def judged():
    """Call this once an example has reached the test's real assertions."""
    _judged.append(True)


def judges_at_least(count):
    """Goes above `given`."""

    def decorate(test):
        @wraps(test)
        def counting(*arguments, **keywords):
            _judged.clear()
            test(*arguments, **keywords)
            assert len(_judged) >= count, f"only {len(_judged)} cases were judged"

        return counting

    return decorate
