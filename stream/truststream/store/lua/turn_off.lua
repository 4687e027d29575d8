-- Tell readers that these keys are off too.
local status = base .. 'status'
local off = redis.call('HGET', status, 'off')
for _, name in ipairs(input.off) do
  if not off then
    off = name
  elseif not string.find(' ' .. off .. ' ', ' ' .. name .. ' ', 1, true) then
    off = off .. ' ' .. name
  end
end
if redis.call('EXISTS', status) == 1 then redis.call('HSET', status, 'off', off) end
return 1
