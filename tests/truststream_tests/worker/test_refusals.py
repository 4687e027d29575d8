import msgspec

from tests.support.owners import until
from trustcore import wire
from trustcore.events import (
    EventType,
    erase,
    interaction,
    profile,
    rating,
    retract_item,
    retract_review,
    seed,
    verdict,
    vote,
)
from truststream.dead_letters import resend
from truststream.kafka import admin


async def test_an_event_of_any_type_that_reuses_an_id_is_a_dead_letter_that_says_so(rig):
    def of_each_type(user: str) -> list:
        return [
            vote("ann", user, 1, id="1"),
            rating("ann", user, 0.5, review_id="r", id="1"),
            interaction("ann", user, "like", 2, id="1"),
            seed(user, id="1"),
            profile(user, {"age": 3.0}, id="1"),
            erase(f"{user} again", id="1"),
            retract_item(user, "post", all_votes=True, id="1"),
            retract_review("ann", user, "r", id="2"),
            verdict(user, "banned", by="mod", reason="<b>why</b>", id="1"),
        ]

    await rig.start()
    await rig.publish(*of_each_type("first"), seed("second"))
    reused = [msgspec.structs.replace(event, time=5.0) for event in of_each_type("second")]
    assert {event.type for event in reused} == set(EventType)
    await rig.send(*of_each_type("first"), *reused, erase("nobody"), seed("last"))
    await until(lambda: rig.redis.exists(rig.keys.user("last")))
    assert rig.redis.exists(rig.keys.user("second"))
    with admin.Cluster(rig.settings, 30) as kafka:
        letters = list(resend.open_letters(kafka))
    decoder = wire.Decoder(rig.settings.community)
    for letter, event in zip(sorted(letters, key=lambda one: one.offset), reused, strict=True):
        assert decoder.decode(letter.value, "admin", time=0, now=10) == ("default", event)
        assert letter.reason == "id_reused"
        assert f"other content has the id '{event.id}'" in letter.detail
