-- Is the community as its writer left it? Each call looks at a sample of the cases' hashes.
local status = redis.call('HMGET', base .. 'status', 'window', 'users', 'cases')
if status[1] ~= input.window then return false end
for _, key in ipairs(input.everyone) do
  if redis.call('ZCARD', key) ~= tonumber(status[2]) then return false end
end
local cases = tonumber(status[3])
if redis.call('ZCARD', ranked_cases) ~= cases or redis.call('HLEN', logged) ~= cases then return false end
for _, user in ipairs(redis.call('ZRANDMEMBER', ranked_cases, 100)) do
  if redis.call('HLEN', base .. 'case:' .. user) < 5 then return false end
end
return 1
