-- Delete users' own keys, ranks and drop markers.
for _, user in ipairs(input.users) do
  redis.call('DEL', base .. 'user:' .. user, base .. 'history:' .. user)
  redis.call('ZREM', base .. 'announced', 'trust:' .. user, 'reputation:' .. user)
  for _, rank in ipairs(input.ranks) do
    redis.call('ZREM', base .. 'rank:' .. rank, user)
  end
end
return 1
