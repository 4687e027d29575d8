-- Follows `fence` in the scripts that touch cases. `logged-cases` holds a copy of each case that the
-- log shows as open, so a case key that goes missing is put back with no second entry in the log.
local logged, ranked_cases = base .. 'logged-cases', base .. 'cases'

local function stored_case(user)
  local copy = redis.call('HGET', logged, user)
  if copy then return cjson.decode(copy) end
  local row = redis.call('HMGET', base .. 'case:' .. user, 'kind', 'witnesses', 'risk', 'opened', 'window')
  if row[1] and row[2] and row[3] and row[4] and row[5] then
    return {kind = row[1], witnesses = row[2], risk = row[3], opened = row[4], window = row[5]}
  end
end

local function put_case(user, case)
  redis.call('HSET', base .. 'case:' .. user, 'kind', case.kind, 'witnesses', case.witnesses,
    'risk', case.risk, 'opened', case.opened, 'window', case.window)
  redis.call('ZADD', ranked_cases, case.risk, user)
  redis.call('HSET', logged, user, cjson.encode(case))
end

local function delete_case(user)
  redis.call('DEL', base .. 'case:' .. user)
  redis.call('ZREM', ranked_cases, user)
  redis.call('HDEL', logged, user)
end

