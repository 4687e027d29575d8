-- Become the writer, if the bid made before the journal was checked still stands.
local fence, base, writer = KEYS[1], ARGV[1], ARGV[2]
local held = redis.call('HMGET', fence, 'bid', 'window', 'journal', 'erased', 'settings', 'old_cases',
  'erasures', 'admitted')
if held[1] ~= writer then return false end
redis.call('HSET', fence, 'writer', writer, 'sequence', 1)
redis.call('HDEL', fence, 'bid')
local window = tonumber(redis.call('HGET', base .. 'status', 'window')) or 0
return cjson.encode({
  window = string.format('%d', math.max(window, tonumber(held[2]) or 0)),
  journal = held[3] or '',
  erased = held[4] or '0',
  erasures = held[7] or '0',
  admitted = held[8] or nil,
  empty = redis.call('EXISTS', base .. 'rank:trust', base .. 'roster', base .. 'changes', base .. 'drops',
    base .. 'cases', base .. 'logged-cases', base .. 'case-log') == 0,
  settings = held[5] or '',
  old_cases = held[6] ~= '0',
})
