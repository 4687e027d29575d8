-- Move a page of users from the rank of trust to the roster, or back. Returns how many.
local page, ranked = redis.call('ZPOPMIN', input.source, input.count), input.target ~= base .. 'roster'
for i = 1, #page, 2 do
  local user = page[i]
  local trust = ranked and redis.call('HGET', base .. 'user:' .. user, 'trust')
  if not (trust and type(redis.pcall('ZADD', input.target, trust, user)) == 'number') then
    redis.call('ZADD', input.target, '0', user)
  end
end
return #page / 2
