-- The users in a page of a rank who are not in the set of everyone. 0 once there is nothing to find.
local rank, everyone = base .. 'rank:' .. input.rank, input.everyone
local size, strays = redis.call('ZCARD', rank), {}
if size <= redis.call('ZCARD', everyone) or input.first >= size then return 0 end
for _, user in ipairs(redis.call('ZRANGE', rank, input.first, input.last)) do
  if not redis.call('ZSCORE', everyone, user) then strays[#strays + 1] = user end
end
return strays
