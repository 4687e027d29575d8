"""`truststream` with one more score and one more event field, each added as the manual says."""

import sys

import numpy as np

from trustcore import events, scores


def read_out(community, block):
    """The module's part: a user's fans are those who hold a positive opinion of them."""
    _, target, weight = community.edges()
    block.write("fans", np.bincount(target[weight > 0], minlength=len(community.names)))


if __name__ == "__main__":
    fans = scores.Score("fans", "Users who are for them.", 0, np.inf, ranked=True, whole=True)
    scores.GROUPS.append(scores.Group("fans", (fans,), module="__main__"))
    for place, form in enumerate(events.FORMS):
        if form.type == events.EventType.RATING:
            added = (events.Field(name, "text", required=False) for name in sys.argv[1].split())
            events.FORMS[place] = form._replace(fields=(*form.fields, *added))
    if sys.argv[2] == "python":
        exec(sys.argv[3])
    else:
        from truststream.cli.main import main

        main(sys.argv[2:])
