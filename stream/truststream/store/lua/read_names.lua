return redis.call('ZRANGE', base .. 'rank:trust', input.first, input.last)
