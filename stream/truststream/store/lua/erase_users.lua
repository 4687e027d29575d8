-- Delete users' own keys, ranks, cases and drop markers.
local bottleneck = redis.call('HGET', base .. 'status', 'bottleneck')
for _, user in ipairs(input.users) do
  if user == bottleneck then redis.call('HSET', base .. 'status', 'bottleneck', '') end
  delete_case(user)
  redis.call('DEL', base .. 'user:' .. user, base .. 'history:' .. user)
  redis.call('ZREM', base .. 'announced', 'trust:' .. user, 'reputation:' .. user)
  redis.call('ZREM', base .. 'roster', user)
  for _, rank in ipairs(input.ranks) do
    redis.call('ZREM', base .. 'rank:' .. rank, user)
  end
end
return 1
