-- Take a page of users out of a sorted set, and put them in `target` if there is one. Returns how many.
local users = redis.call('ZRANGE', input.source, '0', input.last)
if #users == 0 then return 0 end
local ranked = input.target ~= base .. 'roster'
for _, user in ipairs(input.target and users or {}) do
  local trust = ranked and redis.call('HGET', base .. 'user:' .. user, 'trust')
  if not (trust and type(redis.pcall('ZADD', input.target, trust, user)) == 'number') then
    redis.call('ZADD', input.target, '0', user)
  end
end
return redis.call('ZREM', input.source, unpack(users))
