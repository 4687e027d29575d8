"""Read a file that says which users are bad, and perhaps which are good.

`evaluate labels` and `evaluate slashdot` call it. It reads the table through `files`.
"""

from pathlib import Path

from truststream.files import FileError, FileOptions, Report, Schema, read_table
from truststream.files.report import quoted

_SCHEMA = Schema(
    names={"user": ("id", "userid", "name", "account", "node"), "label": ("class", "verdict")},
    required=("user",),
    order=("user", "label"),
    numeric=("label",),
    option="",
)
_BAD = ("bad", "-1", "-1.0", "−1", "fraud", "fraudulent", "spam", "troll")
_GOOD = ("good", "1", "+1", "1.0", "fair", "honest")


def read_labels(path: Path, options: FileOptions, report: Report) -> dict[str, bool]:
    """Whether each listed user is bad. A file with no label column lists bad users.

    0 is refused: in a file of 0s and 1s, either could mean bad.
    """
    is_bad: dict[str, bool] = {}
    own = FileOptions(encoding=options.encoding, skip_bad_rows=options.skip_bad_rows)
    for line, row in read_table(path, _SCHEMA, own, report):
        user, label = row["user"], row.get("label", "bad").casefold()
        if label not in _BAD + _GOOD:
            cause = f"a label is good, bad, +1 (good) or -1 (bad), not {quoted(label)}"
            raise FileError(str(path), cause, line)
        if is_bad.setdefault(user, label in _BAD) != (label in _BAD):
            raise FileError(str(path), f"{quoted(user)} is labelled both good and bad", line)
    if not any(is_bad.values()):
        raise FileError(str(path), "no user is labelled bad (or -1)")
    return is_bad
