"""Finding and choosing users, for queries that must stay small on any graph."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from trustcore.community import Community

Indices: TypeAlias = NDArray[np.integer[Any]]


class UnknownUser(ValueError):
    """No event has named this user, or they were erased."""


def index_of(community: "Community", user: str) -> int:
    index = community.index(user)
    if index is None:
        raise UnknownUser(f"no user {user!r} in this community")
    return index


def largest(users: Indices, sizes: NDArray[np.float64], limit: int) -> NDArray[np.intp]:
    """The positions of the `limit` largest positive sizes, largest first, in linear time.

    Ties go to the older user, so the answer does not depend on the order of the input.

    >>> largest(np.array([9, 8, 7, 6]), np.array([1.0, 2.0, 1.0, 0.0]), 2).tolist()
    [1, 2]
    """
    chosen = np.flatnonzero(sizes > 0)
    if 0 < limit < len(chosen):
        cut = np.partition(sizes[chosen], -limit)[-limit]
        above, tied = np.flatnonzero(sizes > cut), np.flatnonzero(sizes == cut)
        room = limit - len(above)
        chosen = np.concatenate([above, tied[np.argpartition(users[tied], room - 1)[:room]]])
    return chosen[np.lexsort((users[chosen], -sizes[chosen]))][:limit]
