"""What a query for personal trust returns. The HTTP API and the command give these as they are."""

import msgspec


class PersonalScore(msgspec.Struct):
    """One user as the viewer sees them. A banned user has a trust of -1."""

    user: str
    trust: float
    confidence: float


class PersonalTrust(msgspec.Struct):
    """Scores from the viewer's point of view, as they stood after `events` events.

    They are those of the users asked for, in that order, less the `unknown` ones. If none was asked
    for, they are those of the users whom the viewer can trust most, without the viewer.
    """

    viewer: str
    scores: list[PersonalScore]
    unknown: list[str]
    events: int
