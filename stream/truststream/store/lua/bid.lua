return redis.call('HSET', KEYS[1], 'bid', ARGV[1])
