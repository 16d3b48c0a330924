"""What can go wrong with an instrument. The kind says whether trying again can help."""


class InstrumentError(Exception):
    """The root of every error that a driver or a link raises."""


class LinkError(InstrumentError):
    """An exchange failed. Call `connect` again, then retry."""


class NoReply(LinkError):
    """The deadline passed before a whole reply arrived."""


class BadReply(LinkError):
    """A reply arrived, and is not an answer to what was asked."""


class Refused(InstrumentError):
    """The instrument declined a command, or did not keep a setting. A person must act."""


class WrongInstrument(InstrumentError):
    """Something answers at this address, and it is not a model that the driver knows."""
