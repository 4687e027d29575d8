-- The users in a page of a rank who are not in the rank of trust. 0 once there is nothing to find.
local rank, trust = base .. 'rank:' .. input.rank, base .. 'rank:trust'
local size, strays = redis.call('ZCARD', rank), {}
if size <= redis.call('ZCARD', trust) or input.first >= size then return 0 end
for _, user in ipairs(redis.call('ZRANGE', rank, input.first, input.last)) do
  if not redis.call('ZSCORE', trust, user) then strays[#strays + 1] = user end
end
return strays
