"""What mps raises and warns of."""


class MpsError(Exception):
    """mps has refused something, or has failed at it. The message is its own."""


class MpsWarning(UserWarning):
    """mps has done what was asked, but something in the data deserves a look."""
