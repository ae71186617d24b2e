"""The refusals that tanteo gives. Each message is written for the user, and needs no traceback."""

import logging

log = logging.getLogger("tanteo")


class TanteoError(Exception):
    """Any refusal."""


class InputError(TanteoError):
    """A table, a setting or a stored result is wrong. The message has a line for each fault."""


class TooLargeError(InputError):
    """An input is past a size limit, so it is read no further, even to find its other faults."""


class InfeasibleError(TanteoError):
    """No schedule meets the demand within the limits."""


class SolverError(TanteoError):
    """No solver gave an answer that could be verified, or time ran out before one did."""


class AuditError(TanteoError):
    """A result failed its independent check."""
