return redis.call('XRANGE', input.stream, input.start, '+', 'COUNT', input.count)
