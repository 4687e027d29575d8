"""Describes the Python names that the release's manual mentions, as the code on the path has them.

A class is described by what a caller can see, so its members may move to other classes or modules.
"""

import dataclasses
import enum
import inspect
import pkgutil
import tempfile

import msgspec

FUNCTIONS = {
    "truststream": "load_settings",
    "truststream.files": "load_community",
    "truststream.topics": "journal_partition",
    "trustcore.advice": "advise advise_about pairwise peers",
    "trustcore.advice.formulas": "hamacher i2owa i2owa_weights influence pairwise_trust",
    "trustcore.community": "warm_up",
    "trustcore.events": "erase interaction profile rating seed vote",
    "trustcore.explain": "explain neighbourhood",
    "trustcore.polarity.reference": "solve",
}
CLASSES = {
    "truststream:Producer": "vote rate interact seed profile erase send send_events flush close"
    " __enter__ __exit__",
    "truststream:Reader": "get get_many top bottom rank percentile history recent_drops changes"
    " drops status wait_for communities community close __enter__ __exit__",
    "truststream:Settings": "",
    "truststream.files:FileOptions": "",
    "truststream.client.reader:Change": "",
    "truststream.client.reader:Drop": "",
    "truststream.client.reader:HistoryPoint": "",
    "truststream.client.reader:Score": "",
    "truststream.client.reader:Status": "",
    "trustcore.community:Community": "apply window solve score scores snapshot restore",
    "trustcore.events:Event": "",
    "trustcore.polarity.reference:Problem": "iterate read_out solve",
    "trustcore.settings:CommunitySettings": "",
    "trustcore.wire:Decoder": "decode convert",
}
"""Each with its documented methods."""
ERRORS = [
    "truststream:UserError",
    "truststream:Unreachable",
    "truststream.client.producer:DeliveryError",
    "truststream.client.reader:MissedEntries",
    "truststream.client.reader:NewerSchema",
    "trustcore.advice:UnknownUser",
    "trustcore.explain:UnknownUser",
    "trustcore.wire:Rejected",
]


def describe() -> dict:
    """A name that cannot be found is left out, so that the comparison reports them all at once."""
    functions = [
        f"{module}:{name}" for module, names in FUNCTIONS.items() for name in names.split()
    ]
    return {
        "functions": {name: signature(found) for name, found in _find(functions).items()},
        "classes": {name: _class(found, CLASSES[name]) for name, found in _find(CLASSES).items()},
        "errors": _errors(),
        "results": _results(),
        "attributes": _attributes(),
    }


def signature(function) -> dict:
    parameters = [
        one
        for one in inspect.signature(function).parameters.values()
        if one.name != "self" and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
    ]
    return {
        "by position": [one.name for one in parameters if one.kind != one.KEYWORD_ONLY],
        "by name": {"has": [one.name for one in parameters if one.kind != one.POSITIONAL_ONLY]},
        "required": [one.name for one in parameters if one.default is one.empty],
        "defaults": {
            one.name: _default(one.default) for one in parameters if one.default is not one.empty
        },
    }


def _default(value: object) -> object:
    """Defaults that are objects, such as a table of settings, are pinned with the settings."""
    if isinstance(value, tuple):
        return repr(value)
    return value if isinstance(value, str | int | float | None) else "an object"


def _find(names) -> dict:
    found = {}
    for name in names:
        try:
            found[name] = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            continue
    return found


def _class(kind: type, methods: str) -> dict:
    present = [name for name in methods.split() if hasattr(kind, name)]
    return {"()": signature(kind), **{name: signature(getattr(kind, name)) for name in present}}


def _errors() -> dict:
    """For each error, the `except` clauses that catch it."""
    errors = _find(ERRORS)
    catchers = {**errors, **{kind.__name__: kind for kind in (ValueError, LookupError, KeyError)}}
    return {
        name: {"has": [other for other, base in catchers.items() if issubclass(error, base)]}
        for name, error in errors.items()
    }


def _attributes() -> dict:
    """Those that only an instance has, and that no other description reads."""
    from truststream.client.producer import DeliveryError
    from truststream.files import FileOptions, load_community

    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        print("ann,bob,1", "ann,cy,-1", file=file, sep="\n", flush=True)
        community, report = load_community([file.name], FileOptions(trust=("ann",)))
    return {
        "DeliveryError.failed": DeliveryError("lost", [{"id": "1"}]).failed,
        "load_community": {"names": list(community.names), "lines": type(report.lines()).__name__},
    }


def _results() -> dict:
    """The fields, in order, of what the documented calls return."""
    import numpy as np

    from trustcore import advice, events, explain
    from trustcore.community import Community
    from trustcore.polarity import reference

    community = Community()
    applied = community.apply(
        [
            events.seed("ann"),
            *(events.rating(*pair, 1) for pair in (("ann", "bob"), ("bob", "cy"), ("ann", "dee"))),
            *(events.vote(*pair, -1) for pair in (("ann", "troll"), ("dee", "bob"))),
            events.vote("bob", "troll", 0.2),
        ]
    )
    window = community.window()
    edge = np.array([0]), np.array([1]), np.array([1.0])
    results = {
        "Community.apply": applied,
        "Community.window": window,
        "Community.score": community.score("bob"),
        "advise": advice.advise(community, "ann", {"bob": 5}),
        "advise_about": advice.advise_about(community, "ann", "cy"),
        "pairwise": advice.pairwise(community, "ann", "bob"),
        "peers": advice.peers(community, "ann"),
        "explain": explain.explain(community, "bob"),
        "neighbourhood": explain.neighbourhood(community, "bob"),
        "reference.solve": reference.solve(2, *edge, np.array([1.0, 0.0])),
    }
    return {
        **{name: fields_within(result) for name, result in results.items()},
        "Community.fields": list(community.fields),
        "Community.names": list(community.names),
        "Community.scores": {"rows": len(community.scores())},
        "Event.type": {
            event.type.name: int(event.type)
            for event in (
                events.vote("a", "b", 1),
                events.rating("a", "b", 1),
                events.interaction("a", "b", "like"),
                events.seed("a"),
                events.profile("a", {}),
                events.erase("a"),
            )
        },
    }


def fields_within(value: object, path: str = ".") -> dict[str, list[str]]:
    """The field names of a result, and of the results nested in it, by their path."""
    if isinstance(value, list):
        return fields_within(value[0], path) if value else {}
    if isinstance(value, dict):
        fields = {key: item for key, item in value.items() if not isinstance(key, enum.Enum)}
    elif isinstance(value, msgspec.Struct):
        fields = msgspec.structs.asdict(value)
    elif dataclasses.is_dataclass(value):
        fields = {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}
    else:
        fields = value._asdict() if hasattr(value, "_asdict") else {}
    found = {path: list(fields)} if fields else {}
    for name, item in fields.items():
        found |= fields_within(item, f"{path.rstrip('.')}.{name}")
    return found
