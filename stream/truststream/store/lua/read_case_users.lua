return {redis.call('HKEYS', logged), redis.call('ZRANGE', ranked_cases, 0, -1)}
