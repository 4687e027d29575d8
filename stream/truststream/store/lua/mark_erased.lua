-- Note that every erasure before this journal position is complete, so a replay skips them.
redis.call('HSET', fence, 'journal', input.journal, 'erased', input.position, 'erasures', input.erasures)
return 1
