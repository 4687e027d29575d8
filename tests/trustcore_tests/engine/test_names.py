from trustcore.community import Community
from trustcore.events import erase, vote
from trustcore.storage import siphash


def test_names_with_one_hash_stay_apart_through_growth_and_erasure(monkeypatch):
    real = siphash.digests

    def colliding(texts):
        digests = real(texts)
        digests[0] = texts.stops - texts.starts
        return digests

    monkeypatch.setattr(siphash, "digests", colliding)
    users = [f"user{number:03}" for number in range(100)]
    community = Community()
    for source, target in zip(users[::2], users[1::2], strict=True):
        community.apply([vote(source, target, 1)])
    community.apply([erase(users[0]), erase(users[5]), vote(users[0], users[1], 1, time=1)])
    assert [community.index(user) for user in users] == [100, 1, 2, 3, 4, None, *range(6, 100)]
    assert (community.index(""), community.index("user999"), community.users) == (None, None, 99)
