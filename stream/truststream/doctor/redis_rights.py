"""Asks Redis whether its ACL lets this user run what a worker runs, without running any of it."""

import json
from collections.abc import Iterator
from typing import Any

from redis.exceptions import NoPermissionError

from truststream.doctor.report import Problem, fault, skipped
from truststream.store.keys import Keys, communities_key

_CALLS = """
    del KEY, exists KEY, get KEY, set KEY 0, sadd KEY 0, smembers KEY,
    hdel KEY 0, hget KEY 0, hgetall KEY, hincrby KEY 0 0, hkeys KEY, hlen KEY, hmget KEY 0,
    hset KEY 0 0, lrange KEY 0 0, ltrim KEY 0 0, rpush KEY 0,
    xadd KEY * 0 0, xdel KEY 0, xinfo stream KEY, xrange KEY - +, xread streams KEY 0,
    xrevrange KEY + -, xsetid KEY 0, xtrim KEY maxlen 0,
    zadd KEY 0 0, zcard KEY, zcount KEY 0 0, zrandmember KEY, zrange KEY 0 0, zrem KEY 0,
    zremrangebyscore KEY 0 0, zrevrange KEY 0 0, zscore KEY 0,
    eval 0 1 KEY, evalsha 0 1 KEY, multi, exec
"""
CALLS = [call.split() for call in _CALLS.split(",")]
"""Each command of the owners, their scripts and the HTTP API, with arguments that Redis accepts."""

_ASK = """
if not redis.acl_check_cmd then return false end
local allowed = {}
for n, call in ipairs(cjson.decode(ARGV[1])) do
    allowed[n] = redis.acl_check_cmd(unpack(call)) and 1 or 0
end
return allowed
"""


def check(client: Any, name: str, prefix: str, in_cluster: bool) -> Iterator[Problem]:
    needed = [*CALLS, ["asking"]] if in_cluster else CALLS
    keys = Keys(prefix, "default").status, communities_key(prefix)
    calls = [[key if it == "KEY" else it for it in call] for key in keys for call in needed]
    try:
        allowed = client.eval(_ASK, 0, json.dumps(calls))
    except NoPermissionError:
        yield fault(f"{name} does not let this user run scripts", "Add +eval +evalsha to its ACL")
        return
    if not allowed:
        yield skipped(f"{name} cannot tell this user's rights", "That takes Redis 7 or later")
    elif denied := sorted({call[0] for call, may in zip(calls, allowed, strict=True) if not may}):
        rules = " ".join(f"+{command}" for command in denied)
        problem = f"{name} denies this user {', '.join(denied).upper()} on the keys {prefix}:*"
        yield fault(problem, f"Add ~{prefix}:* {rules} to its ACL")
