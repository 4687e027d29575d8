-- Tell readers that these keys are off too, and delete the ranks among them.
-- The rank of trust is how an owner finds the users, so `move_users` empties that one.
local status = base .. 'status'
local off = redis.call('HGET', status, 'off')
for _, name in ipairs(input.off) do
  if not off then
    off = name
  elseif not string.find(' ' .. off .. ' ', ' ' .. name .. ' ', 1, true) then
    off = off .. ' ' .. name
  end
  if name ~= 'history' and name ~= 'rank:trust' then redis.call('UNLINK', base .. name) end
end
if redis.call('EXISTS', status) == 1 then redis.call('HSET', status, 'off', off) end
return 1
