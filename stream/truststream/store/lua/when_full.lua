-- Starts the scripts that an erasure needs. At `maxmemory`, Redis refuses a script only if its first
-- write may take memory. This key never exists. Unlike the flag `allow-oom`, that works on Redis 6.
redis.call('DEL', KEYS[2])

