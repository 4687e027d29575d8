return redis.call('ZRANGE', input.key, input.first, input.last)
